//! Unpacks input that is gzipped, whatever its name.

use std::io::{ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use crate::shared::exit::Failure;

/// The most that an input may unpack to, in MiB. A small file can unpack to a thousand times its size.
const MAX_UNPACKED_MIB: u64 = 1024;

pub fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

/// What `bytes` unpack to, or else they themselves.
pub fn unpack(name: &str, bytes: Vec<u8>) -> Result<Vec<u8>, Failure> {
    if !is_packed(&bytes) {
        return Ok(bytes);
    }
    unpack_at_most(&bytes, MAX_UNPACKED_MIB)
        .map_err(|cause| Failure::Message(format!("cannot read {name}: {cause}")))
}

fn unpack_at_most(bytes: &[u8], mebibytes: u64) -> Result<Vec<u8>, String> {
    let limit = mebibytes << 20;
    let mut unpacked = Vec::new();
    match MultiGzDecoder::new(bytes)
        .take(limit + 1)
        .read_to_end(&mut unpacked)
    {
        Ok(size) if size as u64 <= limit => Ok(unpacked),
        Ok(_) => Err(format!(
            "it unpacks to more than the limit of {mebibytes} MiB; unpack it first if that is meant"
        )),
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
            Err("the gzip stream is cut off".to_owned())
        }
        Err(error) => Err(format!("the gzip stream is damaged: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::read::GzEncoder;

    use super::*;

    #[test]
    fn the_limit_is_exact() {
        let unpack_spaces = |count| {
            let mut packed = Vec::new();
            let mut encoder =
                GzEncoder::new(std::io::repeat(b' ').take(count), Compression::fast());
            encoder.read_to_end(&mut packed).unwrap();
            unpack_at_most(&packed, 1).map(|bytes| bytes.len())
        };
        assert_eq!(unpack_spaces(1 << 20), Ok(1 << 20));
        assert!(
            unpack_spaces((1 << 20) + 1)
                .unwrap_err()
                .contains("limit of 1 MiB")
        );
    }
}
