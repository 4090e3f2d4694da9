//! Parquet files that other programs wrote, whole and damaged.

use super::tell;
use crate::input::samples::{PARQUET_MOVEMENT, PARQUET_REQUESTS};

#[test]
fn typed_columns_keep_their_units() {
    assert_eq!(
        tell(PARQUET_REQUESTS),
        "1710408600 al 0=#tea 1200; 1710408600.5 zoë 1=a\t\"b\" 30; 1710408602 al 0=#tea 1200"
    );
    assert_eq!(
        tell(PARQUET_MOVEMENT),
        "5 0:10.1/20.0 2.5:13.0/24.0; 6 0:30.0/40.0"
    );
}

#[test]
fn a_file_that_is_cut_or_asks_for_too_much_memory_is_refused() {
    let whole = PARQUET_REQUESTS;
    assert!(tell(&whole[..whole.len() - 9]).contains("Parquet data is cut short"));
    // The header of the first page has its type, and then its size: here 2^30.
    let mut forged = whole.to_vec();
    forged[6..14].copy_from_slice(&[0x15, 0x80, 0x80, 0x80, 0x80, 0x08, 0x15, 2]);
    forged[5] = 0;
    assert!(
        tell(&forged).contains("bytes in a page of this Parquet file is exceeded"),
        "{}",
        tell(&forged)
    );
    let footer: u32 = 33 << 20;
    let long = [
        &whole[..64],
        &vec![0; footer as usize],
        &footer.to_le_bytes(),
        b"PAR1",
    ]
    .concat();
    assert!(tell(long).contains("33,554,432 bytes in the footer"));
}

#[test]
fn a_changed_byte_gives_requests_or_a_refusal() {
    for at in (4..PARQUET_REQUESTS.len()).step_by(7) {
        let mut bytes = PARQUET_REQUESTS.to_vec();
        bytes[at] ^= 0x55;
        assert!(!tell(bytes).is_empty());
    }
}
