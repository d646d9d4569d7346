//! What an output path leads to, and how that is written without harm to it.
//!
//! Only an ordinary file with one name is replaced by a new one. Anything else has readers or
//! writers that would be cut off from the new file, so the bytes go through to what is there.

use super::draft::Draft;
use std::fs::{self, File, Metadata};
use std::io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Destination {
    /// A pipe, a device or a file that is open already. It gets the bytes as they come.
    Stream(File),
    /// A path with no file yet, at the end of any links.
    New(PathBuf),
    /// An ordinary file, at the end of any links.
    Existing { path: PathBuf, file: File },
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        // The system goes first, since it may refuse to follow a link.
        let metadata = match fs::metadata(path) {
            Ok(metadata) => Some(metadata),
            Err(error) if error.kind() == NotFound => None,
            Err(error) => return Err(error),
        };

        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(stream) = system::descriptor(&path)? {
                return Ok(Self::Stream(stream));
            }
            let Ok(target) = fs::read_link(&path) else {
                break;
            };
            path = folder_of(&path).join(target);
        }

        let Some(metadata) = metadata else {
            return Ok(Self::New(path));
        };
        if let Some(stream) = system::standard_stream(&metadata) {
            return Ok(Self::Stream(stream));
        }

        let file = File::options().write(true).open(&path)?;
        if metadata.is_file() {
            Ok(Self::Existing { path, file })
        } else {
            Ok(Self::Stream(file))
        }
    }

    /// Has `fill` write the content. An ordinary file is not touched until that has succeeded.
    pub fn write(self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        match self {
            Self::Stream(mut stream) => fill(&mut stream),
            Self::New(path) => {
                let mut draft = Draft::ordinary(folder_of(&path))?;
                fill(draft.file())?;
                draft.rename(&path)
            }
            Self::Existing { path, file } => replace(&path, file, fill),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

/// Puts a new file in the place of an old one or, where it cannot take that place, copies it in.
fn replace(
    path: &Path,
    old: File,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let metadata = old.metadata()?;
    let mut draft = match Draft::private(folder_of(path), &metadata) {
        Ok(draft) => draft,
        // A file can be writable in a folder that is not.
        Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem) => {
            let mut nameless = tempfile::tempfile()?;
            fill(&mut nameless)?;
            return copy(&mut nameless, old);
        }
        Err(error) => return Err(error),
    };
    fill(draft.file())?;

    let mut content = draft.file().try_clone()?;
    if system::take_on_identity(&content, &old, &metadata).is_err() {
        return copy(&mut content, old);
    }

    // Windows does not replace a file that is open.
    drop(old);
    // A file that is mounted on its own cannot be renamed over.
    draft
        .rename(path)
        .or_else(|_| copy(&mut content, File::options().write(true).open(path)?))
}

fn copy(content: &mut File, mut target: File) -> io::Result<()> {
    content.rewind()?;
    target.set_len(0)?;
    io::copy(content, &mut target).map(drop)
}

#[cfg(unix)]
mod system {
    use super::{File, Metadata, Path, folder_of, io};
    use std::os::fd::{AsFd, FromRawFd, RawFd};
    use std::os::unix::fs::{MetadataExt, fchown};

    /// The open file that a path like `/dev/fd/3` stands for.
    ///
    /// Opening such a path anew would lose the position in the file, and whether to append.
    pub fn descriptor(path: &Path) -> io::Result<Option<File>> {
        let name = path.file_name().and_then(|name| name.to_str());
        let Some(number) = name.and_then(|name| name.parse::<RawFd>().ok()) else {
            return Ok(None);
        };
        let Ok(folder) = folder_of(path).canonicalize() else {
            return Ok(None);
        };

        let is_own = |own: &str| Path::new(own).canonicalize().is_ok_and(|own| own == folder);
        if is_own("/dev/fd") || is_own("/proc/self/fd") {
            return duplicate(number).map(Some);
        }
        // That of another process, such as the shell, cannot be shared.
        if folder.starts_with("/proc") && folder.ends_with("fd") {
            return File::options().append(true).open(path).map(Some);
        }
        Ok(None)
    }

    fn duplicate(number: RawFd) -> io::Result<File> {
        // SAFETY: `dup` takes any number, and fails if it is no open descriptor.
        let copy = unsafe { libc::dup(number) };
        if copy < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(unsafe { File::from_raw_fd(copy) })
    }

    /// Standard output or standard error, if it goes to this very file.
    pub fn standard_stream(target: &Metadata) -> Option<File> {
        let streams = [
            io::stdout().as_fd().try_clone_to_owned(),
            io::stderr().as_fd().try_clone_to_owned(),
        ];
        let is_target = |own: Metadata| own.dev() == target.dev() && own.ino() == target.ino();
        let mut streams = streams.into_iter().flatten().map(File::from);
        streams.find(|stream| stream.metadata().is_ok_and(is_target))
    }

    /// Gives a new file the owner and the permissions of an old one.
    ///
    /// It fails if the new file could not stand for the old one to everybody who uses that.
    pub fn take_on_identity(new: &File, old: &File, metadata: &Metadata) -> io::Result<()> {
        if metadata.nlink() > 1 || has_access_list(old) || has_access_list(new) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
        new.set_permissions(metadata.permissions())
    }

    /// Whether more than its mode decides who may read a file.
    #[cfg(target_os = "linux")]
    fn has_access_list(file: &File) -> bool {
        use std::os::fd::AsRawFd;

        let name = c"system.posix_acl_access".as_ptr();
        // SAFETY: the name ends in a zero, and with a size of 0 nothing is written.
        unsafe { libc::fgetxattr(file.as_raw_fd(), name, std::ptr::null_mut(), 0) > 0 }
    }

    #[cfg(not(target_os = "linux"))]
    fn has_access_list(_: &File) -> bool {
        false
    }
}

#[cfg(not(unix))]
mod system {
    use super::{File, Metadata, Path, io};

    pub fn descriptor(_: &Path) -> io::Result<Option<File>> {
        Ok(None)
    }

    pub fn standard_stream(_: &Metadata) -> Option<File> {
        None
    }

    pub fn take_on_identity(new: &File, _: &File, metadata: &Metadata) -> io::Result<()> {
        new.set_permissions(metadata.permissions())
    }
}
