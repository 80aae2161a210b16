//! Unpacks input that is gzipped, whatever its name.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

/// The most that an input may unpack to, in MiB. A small file can unpack to a thousand times its size.
const MAX_UNPACKED_MIB: u64 = 1024;

/// Whether bytes that start like this are gzipped.
pub fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x1f, 0x8b])
}

/// What `bytes` unpack to, or else they themselves.
pub fn unpack(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    if !is_packed(&bytes) {
        return Ok(bytes);
    }
    unpack_at_most(&bytes, MAX_UNPACKED_MIB)
        .map_err(|cause| io::Error::new(ErrorKind::InvalidData, cause))
}

/// The extension that tells a file's format, in lower case: `mps` for both `a.mps` and `a.MPS.gz`.
pub fn inner_extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
    Some(extension.to_owned())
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
