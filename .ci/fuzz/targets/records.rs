#![no_main]

// A real trace is taken apart first, so that any trace can be a seed.
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], len: usize, most: usize, _seed: u32| {
    let plain = cooplab::fuzz::records_of(&bytes[..len]);
    match bytes
        .get_mut(..plain.len())
        .filter(|_| (1..=most).contains(&plain.len()))
    {
        Some(room) => {
            room.copy_from_slice(&plain);
            plain.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(bytes, len, most),
    }
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| cooplab::fuzz::records(bytes));
