//! Temporary files that are removed unless they are published, also after Ctrl-C.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempPath;

/// Every unpublished draft. Dropping one removes its file.
static DRAFTS: Mutex<Vec<Option<TempPath>>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<Option<TempPath>>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Draft {
    slot: usize,
    target: PathBuf,
}

impl Draft {
    /// Checks that a draft could be made, with a file that has no name.
    pub fn probe(target: &Path) -> io::Result<()> {
        tempfile::tempfile_in(folder_of(target)).map(drop).map_err(|error| error.kind().into())
    }

    /// An empty file in the folder of `target`, so that a rename can move it there.
    pub fn beside(target: &Path) -> io::Result<(File, Self)> {
        static WATCH: Once = Once::new();
        WATCH.call_once(remove_drafts_on_signal);
        let mut drafts = drafts();
        let mut builder = tempfile::Builder::new();
        // Unlike a private temporary file, this one gets the permissions of any new file.
        let draft =
            builder.prefix(".lowstretch-").make_in(folder_of(target), |p| File::create_new(p))?;
        let (file, path) = draft.into_parts();
        if let Ok(older) = fs::metadata(target) {
            file.set_permissions(older.permissions())?;
        }
        drafts.push(Some(path));
        Ok((file, Self { slot: drafts.len() - 1, target: target.to_path_buf() }))
    }

    pub fn publish(self) -> io::Result<()> {
        drafts()[self.slot].take().map_or(Ok(()), |path| Ok(path.persist(&self.target)?))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        drafts()[self.slot] = None;
    }
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(Path::new("."))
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
