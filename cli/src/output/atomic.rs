//! A file ends up as a plain write would leave it, and is replaced whole or not at all.

use std::{
    fs::{self, File, Metadata},
    io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write},
    path::Path,
};

use tempfile::NamedTempFile;

use super::place::{behind_links, folder, is_open_stream, is_standard_output};
use crate::{
    error::{Error, Result},
    system::{Litter, uninterrupted},
};

/// Lets `contents` write the file at `path`; `-` is standard output.
///
/// The bytes go to a temporary file beside it, which takes its place only once they are all on disk.
pub fn write_file(path: &Path, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut contents = Some(contents);
    let contents = &mut |out: &mut dyn Write| contents.take().map_or(Ok(()), |contents| contents(out));
    if is_standard_output(path) {
        return super::print(contents);
    }
    replace(path, contents).map_err(|cause| Error::writing(path.display(), &cause))
}

/// A file with no name beside `path`, as the system's temporary folder may be held in memory.
pub fn scratch_file(path: &Path) -> Result<File> {
    tempfile::tempfile_in(folder(path)).map_err(|cause| Error::writing(path.display(), &cause))
}

/// Creates a directory and its parents, unless it exists.
pub fn create_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::writing(path.display(), &cause))
}

type Contents<'a> = &'a mut dyn FnMut(&mut dyn Write) -> io::Result<()>;

fn replace(path: &Path, contents: Contents<'_>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // Renaming over a device or a named pipe would destroy it, and over an open stream that leads to a file,
    // whatever the stream has written there.
    if old.as_ref().is_some_and(|old| !old.is_file() || is_open_stream(path)) {
        return fill(&File::options().append(true).open(path)?, contents);
    }
    // A rename asks only the folder's leave, so the file's is asked here.
    // It is closed again, as Windows renames nothing over an open file.
    let open = || File::options().write(true).open(path);
    let exists = old.as_ref().map(|_| open()).transpose()?.is_some();
    let path = behind_links(path)?;
    let (temporary, _litter) = match stand_in(&path, old.as_ref()) {
        Err(cause) if exists && cause.kind() != ErrorKind::StorageFull => {
            let mut bytes = Vec::new();
            contents(&mut bytes)?;
            return overwrite(open()?, &bytes);
        }
        stand_in => stand_in?,
    };
    fill(temporary.as_file(), contents)?;
    temporary.as_file().sync_all()?;
    match temporary.persist(path) {
        // Nothing can be renamed over a file that is mounted by itself, as in a container.
        Err(refusal) if exists => overwrite(open()?, &fs::read(refusal.file.path())?),
        renamed => renamed.map(drop).map_err(Into::into),
    }
}

/// An empty file that can take the place of the `old` one in every respect.
fn stand_in(path: &Path, old: Option<&Metadata>) -> io::Result<(NamedTempFile, Litter)> {
    let (temporary, litter) = uninterrupted(|| {
        // `create_new` gives the usual permissions, where a temporary file would be private.
        let mut builder = tempfile::Builder::new();
        let temporary = builder.prefix(".earlystop-").make_in(folder(path), |name| File::create_new(name))?;
        let litter = Litter::new(temporary.path());
        io::Result::Ok((temporary, litter))
    })?;
    if let Some(old) = old {
        take_over(temporary.as_file(), old)?;
        temporary.as_file().set_permissions(old.permissions())?;
    }
    Ok((temporary, litter))
}

#[cfg(unix)]
fn take_over(file: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    if old.nlink() > 1 {
        return Err(io::Error::other("its other names would keep the old contents"));
    }
    let new = file.metadata()?;
    if (new.uid(), new.gid()) == (old.uid(), old.gid()) {
        return Ok(());
    }
    fchown(file, Some(old.uid()), Some(old.gid()))
}

#[cfg(not(unix))]
fn take_over(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}

/// What lies beyond the old end is written first, so that a full disk leaves the old contents.
fn overwrite(mut file: File, bytes: &[u8]) -> io::Result<()> {
    uninterrupted(|| {
        let old_length = file.seek(SeekFrom::End(0))?;
        let (within, beyond) = bytes.split_at(old_length.min(bytes.len() as u64) as usize);
        file.write_all(beyond).inspect_err(|_| drop(file.set_len(old_length)))?;
        file.rewind()?;
        file.write_all(within)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    })
}

fn fill(file: &File, contents: Contents<'_>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    contents(&mut out)?;
    out.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_litter() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("model.json");
        fs::write(&path, "old").unwrap();
        let failure = write_file(&path, |out| {
            out.write_all(&[b'x'; 200_000])?;
            Err(io::Error::other("disk full"))
        });
        assert!(failure.unwrap_err().to_string().ends_with("model.json: disk full"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_survive() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let directory = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| directory.path().join(name));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("file", &link).unwrap();
        write_file(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    }
}
