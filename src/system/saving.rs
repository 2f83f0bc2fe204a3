//! Writes files whole or not at all, over no input, and leaves no draft behind.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use worldsum_ir::Diagnostic;

use crate::codes::{USAGE, unwritable};

/// The temporary files and folders that exist now. `None` once they have been discarded for good.
static DRAFTS: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn drafts() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of every write that is under way, and makes all writes fail from now
/// on. Call it before ending the process in a hurry, as at a signal.
pub fn discard_drafts() {
    drafts().take().into_iter().flatten().for_each(|path| remove(&path));
}

fn remove(path: &Path) {
    fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).ok();
}

/// A temporary file or folder, which goes when this does.
pub struct Draft(pub PathBuf);

impl Draft {
    fn new<T>(create: impl FnOnce() -> io::Result<(T, PathBuf)>) -> io::Result<(T, Self)> {
        let mut drafts = drafts();
        let known = drafts.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        let (made, path) = create()?;
        known.push(path.clone());
        Ok((made, Self(path)))
    }

    pub fn folder() -> io::Result<Self> {
        Self::new(|| Ok(((), tempfile::tempdir()?.keep()))).map(|((), folder)| folder)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(known) = drafts().as_mut() {
            known.extract_if(.., |path| *path == self.0).for_each(|path| remove(&path));
        }
    }
}

/// Whether a file is saved as data or as a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Data = 0o666,
    Executable = 0o777,
}

#[derive(Clone, Copy)]
pub struct NewFile<'a> {
    pub path: &'a Path,
    pub contents: &'a [u8],
    pub access: Access,
}

/// Fails if writing to `path` would replace one of the files with these names.
pub fn spare<'n>(path: &Path, names: impl IntoIterator<Item = &'n str>) -> Result<(), Diagnostic> {
    let Ok(written) = fs::canonicalize(path) else { return Ok(()) };
    match names.into_iter().find(|name| fs::canonicalize(name).is_ok_and(|read| read == written)) {
        Some(name) if written.is_file() => {
            let message = format!("the output would overwrite {name}, which is an input");
            Err(Diagnostic::new(USAGE, message))
        }
        _ => Ok(()),
    }
}

/// Replaces each file in one step, once all are complete, so that no reader and no failure finds
/// one half written, or one new and another old.
pub fn save(files: &[NewFile<'_>]) -> Result<(), Diagnostic> {
    let failed = |file: &NewFile<'_>, error| unwritable(&file.path.to_string_lossy(), &error);
    let ready = files.iter().map(|file| prepare(*file).map_err(|error| failed(file, error)));
    let ready = ready.collect::<Result<Vec<_>, _>>()?;
    let mut drafts = drafts();
    for (file, (draft, target)) in
        files.iter().zip(&ready).filter_map(|(file, it)| Some((file, it.as_ref()?)))
    {
        fs::rename(&draft.0, target).map_err(|error| failed(file, error))?;
        drafts.iter_mut().for_each(|known| known.retain(|path| *path != draft.0));
    }
    Ok(())
}

/// A complete draft, and the file that it is to replace. A device or a pipe is written to instead.
fn prepare(
    NewFile { path, contents, access }: NewFile<'_>,
) -> io::Result<Option<(Draft, PathBuf)>> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, contents).map(|()| None);
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(access as u32));
    let create = || Ok(builder.tempfile_in(folder.unwrap_or(Path::new(".")))?.keep()?);
    let (mut file, draft) = Draft::new(create)?;
    file.write_all(contents)?;
    if let Some(existing) = existing.filter(|_| access == Access::Data) {
        file.set_permissions(existing.permissions())?;
    }
    // Some file systems report a full disk only now, and some cannot be asked.
    match file.sync_data() {
        Err(error)
            if !matches!(
                error.kind(),
                io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported
            ) =>
        {
            Err(error)
        }
        _ => Ok(Some((draft, target))),
    }
}
