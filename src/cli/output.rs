//! Writing results: to a file that appears only when it is complete, or to a pipe that may close.

mod destination;
mod draft;

use super::Result;
use crate::study::InputFile;
use crate::{Diagnostic, Error};
use destination::Destination;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

const BUFFER_BYTES: usize = 1 << 16;

/// The extension of a path in lower case, which is empty if it has none.
pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase()
}

/// Whether two paths lead to one regular file, through any links.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        std::fs::metadata(path)
            .ok()
            .filter(std::fs::Metadata::is_file)
            .map(|metadata| (metadata.dev(), metadata.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(a).is_some_and(|known| Some(known) == identity(b))
}

/// Fails if the output would overwrite one of the inputs.
pub fn refuse_inputs(
    output: Option<&Path>,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    let Some(output) = output else { return Ok(()) };
    if inputs
        .into_iter()
        .any(|input| is_same_file(output, input.as_ref()))
    {
        return Err(Error::Usage(format!(
            "`{}` is an input, so it will not be overwritten",
            output.display()
        )));
    }
    Ok(())
}

/// Ends a long listing at an interrupt.
pub struct Interruptible<'a> {
    inner: &'a mut dyn Write,
    interrupt: &'a AtomicBool,
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.interrupt.load(Ordering::Relaxed) {
            Err(io::Error::other("interrupted"))
        } else {
            self.inner.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

pub type Sink<'a> = BufWriter<Interruptible<'a>>;

/// Writes to a path, or to standard output for none or `-`. `inputs` are never overwritten.
pub fn write(
    path: Option<&Path>,
    inputs: &[InputFile],
    interrupt: &AtomicBool,
    content: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> Result<()> {
    refuse_inputs(path, inputs.iter().map(|input| Path::new(&input.path)))?;

    // An earlier interrupt asked for the results so far, which are about to be written.
    interrupt.store(false, Ordering::Relaxed);
    let fill = |inner: &mut dyn Write| {
        let mut sink = BufWriter::with_capacity(BUFFER_BYTES, Interruptible { inner, interrupt });
        content(&mut sink).and_then(|()| sink.flush())
    };

    let written = match path.filter(|path| *path != Path::new("-")) {
        None => fill(&mut io::stdout().lock()),
        Some(path) => Destination::of(path).and_then(|destination| destination.write(fill)),
    };

    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let name = path.map_or_else(
                || "the output".into(),
                |path| format!("`{}`", path.display()),
            );
            Err(Error::Usage(format!("cannot write {name}: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a text as [`write`] does.
pub fn write_text(path: Option<&Path>, inputs: &[InputFile], text: &str) -> Result<()> {
    write(path, inputs, &AtomicBool::new(false), |out| {
        out.write_all(text.as_bytes())
    })
}

/// Prints a line on standard error. If that is closed too, there is nobody to tell.
pub fn complain(message: &impl std::fmt::Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Prints diagnostics on standard error, with a count in place of many that are alike.
pub fn complain_all(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        complain(&Error::Input(diagnostics.to_vec()));
    }
}
