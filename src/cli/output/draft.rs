//! A file that is written under a passing name, and is removed unless it gets its own.

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::path::Path;
use tempfile::NamedTempFile;

/// The program has at most one at a time.
pub struct Draft {
    file: NamedTempFile,
    /// It comes second, so that it lasts until the file is gone.
    _removal: Removal,
}

impl Draft {
    /// A draft with the permissions of any new file.
    pub fn ordinary(folder: &Path) -> io::Result<Self> {
        Self::create(folder, File::options())
    }

    /// A draft that nobody but its owner can read, and its owner only if `target` allows that.
    #[cfg(unix)]
    pub fn private(folder: &Path, target: &Metadata) -> io::Result<Self> {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt};

        let mut options = File::options();
        options.mode(target.mode() & 0o600);
        Self::create(folder, options)
    }

    /// A draft with the permissions that its folder hands down.
    #[cfg(not(unix))]
    pub fn private(folder: &Path, _: &Metadata) -> io::Result<Self> {
        Self::ordinary(folder)
    }

    fn create(folder: &Path, mut options: OpenOptions) -> io::Result<Self> {
        options.read(true).write(true).create_new(true);

        let removal = Removal;
        let file = tempfile::Builder::new()
            .prefix(".birnbaum-")
            .make_in(folder, |path| {
                // Before the file exists, so that no signal can come between the two.
                removal.arm(path);
                options.open(path)
            })?;
        Ok(Self {
            file,
            _removal: removal,
        })
    }

    pub fn file(&mut self) -> &mut File {
        self.file.as_file_mut()
    }

    /// Gives the draft its own name, in place of any file that has it.
    pub fn rename(self, path: &Path) -> io::Result<()> {
        self.file.persist(path)?;
        Ok(())
    }
}

/// Removes a file if the process ends without unwinding: at a signal, or by `process::exit`.
struct Removal;

#[cfg(not(unix))]
impl Removal {
    fn arm(&self, _: &Path) {}
}

#[cfg(unix)]
mod at_the_end {
    use super::{Path, Removal};
    use std::ffi::{CString, c_char, c_int};
    use std::os::unix::ffi::OsStrExt;
    use std::ptr::{null, null_mut};
    use std::sync::Once;
    use std::sync::atomic::{AtomicPtr, Ordering};

    /// Those by which a user, a terminal or a limit ends a process.
    const SIGNALS: [c_int; 6] = [
        libc::SIGTERM,
        libc::SIGINT,
        libc::SIGHUP,
        libc::SIGQUIT,
        libc::SIGXCPU,
        libc::SIGXFSZ,
    ];

    /// The path to remove, or null. It is never freed, since a handler may be reading it.
    static DOOMED: AtomicPtr<c_char> = AtomicPtr::new(null_mut());

    impl Removal {
        pub(super) fn arm(&self, path: &Path) {
            static HANDLERS: Once = Once::new();
            HANDLERS.call_once(install_handlers);

            if let Ok(path) = CString::new(path.as_os_str().as_bytes()) {
                DOOMED.store(path.into_raw(), Ordering::SeqCst);
            }
        }
    }

    impl Drop for Removal {
        fn drop(&mut self) {
            DOOMED.store(null_mut(), Ordering::SeqCst);
        }
    }

    fn install_handlers() {
        // SAFETY: `remove` can run at any time.
        unsafe { libc::atexit(remove) };

        // One that is ignored, as under `nohup`, or is caught, as Ctrl-C may be, stays so.
        for signal in SIGNALS.into_iter().filter(|signal| is_fatal(*signal)) {
            let handler: extern "C" fn(c_int) = remove_and_end;
            // SAFETY: the handler makes only calls that are allowed in one.
            unsafe { libc::signal(signal, handler as libc::sighandler_t) };
        }
    }

    fn is_fatal(signal: c_int) -> bool {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only reads.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, null(), &mut current) == 0
                && current.sa_sigaction == libc::SIG_DFL
        }
    }

    /// It takes no lock and no memory, since the process may be ending for the lack of that.
    extern "C" fn remove() {
        let path = DOOMED.load(Ordering::SeqCst);
        if !path.is_null() {
            // SAFETY: the path ends in a zero, and is never freed.
            unsafe { libc::unlink(path) };
        }
    }

    /// The process still dies of the signal, so that its parent sees why it ended.
    extern "C" fn remove_and_end(signal: c_int) {
        remove();
        // SAFETY: both calls are allowed in a handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}
