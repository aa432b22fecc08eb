//! Files that take their place only once they are whole. On Linux they have no name until then.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use atomic_write_file::AtomicWriteFile;

/// Every unpublished draft. Dropping one removes any name that it has.
static DRAFTS: Mutex<Vec<Option<AtomicWriteFile>>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<Option<AtomicWriteFile>>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// With its place among the [`DRAFTS`].
pub struct Draft(usize);

impl Draft {
    /// Checks that a draft could be made, with a file that has no name.
    pub fn probe(target: &Path) -> io::Result<()> {
        tempfile::tempfile_in(target.parent().unwrap_or(Path::new(".")))
            .map(drop)
            .map_err(|error| error.kind().into())
    }

    /// An empty file with the permissions of the one that it will replace, or else those of any new file.
    pub fn beside(target: &Path) -> io::Result<(File, Self)> {
        static WATCH: Once = Once::new();
        WATCH.call_once(remove_drafts_on_signal);
        let mut drafts = drafts();
        let draft = AtomicWriteFile::open(target)?;
        let file = draft.as_file().try_clone()?;
        drafts.push(Some(draft));
        Ok((file, Self(drafts.len() - 1)))
    }

    pub fn publish(self) -> io::Result<()> {
        drafts()[self.0].take().map_or(Ok(()), AtomicWriteFile::commit)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        drafts()[self.0] = None;
    }
}

fn remove_drafts_on_signal() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM};
        // Without the handler a signal still ends the process, only less tidily.
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else {
            return;
        };
        std::thread::spawn(move || {
            for signal in signals.forever() {
                // The lock is held to the end, so that no draft is begun or published meanwhile.
                let mut drafts = drafts();
                drafts.fill_with(|| None);
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    }
}
