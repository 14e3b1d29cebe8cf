//! Which file a path leads to.

use std::{
    fs::{self, Metadata},
    io,
    path::{Path, PathBuf},
};

/// The same for all names of a file, which need not exist yet.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Place {
    StandardOutput,
    /// The device and the inode.
    File(u64, u64),
    Path(PathBuf),
}

impl Place {
    /// None for a pipe or a device, in which nothing can be overwritten.
    pub fn of_input(path: &Path) -> Option<Self> {
        let file = if path == Path::new("-") { stream(&io::stdin()) } else { fs::metadata(path).ok() };
        let file = file.filter(Metadata::is_file)?;
        inode(&file).or_else(|| path.canonicalize().ok().map(Self::Path))
    }

    pub fn of_output(path: &Path) -> io::Result<Option<Self>> {
        if is_standard_output(path) {
            return Ok(Some(Self::StandardOutput));
        }
        if path.is_dir() {
            return Err(io::Error::other("it is a folder"));
        }
        if path.exists() {
            return Ok(Self::of_input(path));
        }
        let path = behind_links(path)?;
        Ok(Some(Self::Path(folder(&path).canonicalize()?.join(path.file_name().unwrap_or_default()))))
    }
}

/// Whether `path` is `-`, another name for standard output, or the file that the shell has sent that to.
pub fn is_standard_output(path: &Path) -> bool {
    let file = |file: Option<Metadata>| inode(&file.filter(Metadata::is_file)?);
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
        || file(fs::metadata(path).ok()).is_some_and(|named| Some(named) == file(stream(&io::stdout())))
}

pub(super) fn is_open_stream(path: &Path) -> bool {
    ["/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|stream| path.starts_with(stream))
}

pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where symbolic links lead, whether or not a file is there yet.
pub(super) fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const LONGEST_CHAIN: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..LONGEST_CHAIN {
        let Ok(target) = fs::read_link(&path) else {
            return Ok(path);
        };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

#[cfg(unix)]
fn inode(file: &Metadata) -> Option<Place> {
    use std::os::unix::fs::MetadataExt;
    Some(Place::File(file.dev(), file.ino()))
}

#[cfg(unix)]
fn stream(stream: &dyn std::os::fd::AsFd) -> Option<Metadata> {
    fs::File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()
}

#[cfg(not(unix))]
fn inode(_: &Metadata) -> Option<Place> {
    None
}

#[cfg(not(unix))]
fn stream<T>(_: &T) -> Option<Metadata> {
    None
}
