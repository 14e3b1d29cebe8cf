//! Files that are compressed with gzip, unpacked as they are read.

use std::io::{self, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::limits;

pub(super) const MAGIC: &[u8] = b"\x1f\x8b";

pub(super) struct Unpacked<'a> {
    /// Files that were joined with `cat` have several members.
    decoder: MultiGzDecoder<io::Take<Box<dyn Read + 'a>>>,
    bytes: u64,
}

impl<'a> Unpacked<'a> {
    pub fn new(packed: Box<dyn Read + 'a>) -> Self {
        // `Take` counts the bytes.
        Self { decoder: MultiGzDecoder::new(packed.take(u64::MAX)), bytes: 0 }
    }
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|cause| match cause.kind() {
            ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
                io::Error::other(format!("its gzip data are damaged or cut short ({cause})"))
            }
            _ => cause,
        })?;
        self.bytes += count as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.bytes > limits::UNPACKED_BYTES + limits::UNPACKED_RATIO * packed {
            return Err(io::Error::other(format!(
                "it unpacks to more than the limit of {} MiB and {} times its size; if that is right, unpack it first",
                limits::UNPACKED_BYTES >> 20,
                limits::UNPACKED_RATIO
            )));
        }
        Ok(count)
    }
}
