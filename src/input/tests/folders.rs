//! A folder or a pattern as one input.

use std::{fs, path::Path};

use super::told;
use crate::input::{InputFile, Options, hash_of, limits::FOLDER_DEPTH};

fn folder_of(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn tell(path: &Path) -> String {
    InputFile::open(path, &Options::default())
        .map_or_else(|error| error.to_string(), |file| told(&file))
}

#[test]
fn each_file_or_each_folder_of_files_is_a_host() {
    let folder = folder_of(&[
        ("Data/al/trips/1.csv", "t,x,y\n0,10,20\n"),
        ("Data/al/trips/2.csv", "t,x,y\n5,15,20\n"),
        ("Data/bo/trips/1.csv", "y;x;t\n40;30;0\n"),
        ("Data/bo/trips/2.csv", ""),
        ("Data/README.txt", "Two walks."),
        (".DS_Store", "?"),
    ]);
    let both = "al 0:10.0/20.0 5:15.0/20.0; bo 0:30.0/40.0";
    let pattern = folder.path().join("Data/*/trips/*.csv");
    assert_eq!([tell(folder.path()), tell(&pattern)], [both; 2]);
    assert_eq!(
        tell(&folder.path().join("Data/al/trips/?.csv")),
        "1 0:10.0/20.0; 2 0:15.0/20.0 5:15.0/20.0"
    );
    let file = InputFile::open(&pattern, &Options::default()).unwrap();
    assert_eq!(
        (file.name().as_str(), &file.hash),
        ("*/trips/*.csv", &hash_of(&pattern).unwrap())
    );
    fs::write(folder.path().join("Data/bo/trips/2.csv"), "\n").unwrap();
    assert_ne!(file.hash, hash_of(&pattern).unwrap());
}

#[test]
fn contacts_and_requests_come_in_folders_too() {
    let devices = folder_of(&[
        ("3.dat", "4 1700000000 1700000010\n"),
        ("4.dat", "3 1700000005 1700000020\n"),
    ]);
    assert_eq!(tell(devices.path()), "3-4 1700000000..1700000020");
    let users = folder_of(&[
        ("al.csv", "time,item\n2,a\n"),
        ("bo.csv", "time,item\n1,b\n"),
    ]);
    assert_eq!(tell(users.path()), "1 bo 0=b 0; 2 al 1=a 0");
}

#[test]
fn a_file_that_is_unlike_the_others_is_named_and_a_folder_has_limits() {
    let deep = format!("{}a.csv", "d/".repeat(FOLDER_DEPTH));
    for (files, problem) in [
        (
            &[("a.csv", "time,item\n1,a\n"), ("b.csv", "item,size\na,1\n")][..],
            "b.csv: it has item, size, but",
        ),
        (
            &[
                ("a.csv", "t,x,y\n0,1,2\n"),
                ("b.csv", "t,x,y\n0,1,2\n1,?,2\n"),
            ],
            "b.csv:3: `?` is not a coordinate",
        ),
        (
            &[("a", "$node_(0) set X_ 1\n"), ("b", "$node_(0) set X_ 2\n")],
            "comes in one file",
        ),
        (&[(deep.as_str(), "a\n")], "limit of 8 levels of folders"),
        (&[], "no files of data"),
    ] {
        let refusal = tell(folder_of(files).path());
        assert!(refusal.contains(problem), "{refusal}");
    }
}
