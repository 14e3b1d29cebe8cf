//! Files that are compressed with gzip, unpacked as they are read.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::GzDecoder;

use super::limits;

pub(super) const MAGIC: &[u8] = b"\x1f\x8b";

/// `Take` counts the bytes.
type Packed<'a> = io::Take<Box<dyn BufRead + 'a>>;

pub(super) struct Unpacked<'a> {
    decoder: GzDecoder<Packed<'a>>,
    bytes: u64,
}

impl<'a> Unpacked<'a> {
    pub fn new(packed: Box<dyn Read + 'a>) -> Self {
        let buffered: Box<dyn BufRead> = Box::new(BufReader::new(packed));
        Self { decoder: GzDecoder::new(buffered.take(u64::MAX)), bytes: 0 }
    }

    /// Files that were joined with `cat` have several members, and those from a tape are padded with zeros.
    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let packed = self.decoder.get_mut();
            while let zeros @ 1.. = packed.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                packed.consume(zeros);
            }
            if packed.fill_buf()?.is_empty() {
                return Ok(0);
            }
            let nothing: Box<dyn BufRead> = Box::new(io::empty());
            self.decoder = GzDecoder::new(std::mem::replace(packed, nothing.take(0)));
        }
    }
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.read_members(buffer).map_err(|cause| match cause.kind() {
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
