//! The folder where the plugin keeps a copy of each take, against a crash or an unsaved project.
//!
//! Any number of instances and processes share it without a lock. A file appears whole or not at
//! all, and its name ends in a checksum of the rest of the name and the contents. That is how Lethe
//! knows its own: a file that the user has renamed, changed or put there is never deleted.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use time::OffsetDateTime;

use super::folder::{Entry, Folder, SESSION_EXTENSION, chosen_home};
use super::staged::StagedFile;
use super::{FileError, InFile};

const MOST_FILES: usize = 50;
const MOST_BYTES: u64 = 1_000_000_000;
/// While a file of this name lies beside the folder, no takes are kept.
const OFF_SWITCH: &str = "recovered-takes-off";
/// A half-written file as old as this was left by a host that was killed.
const ABANDONED_AGE: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Clone, Debug, PartialEq)]
pub struct RecoveredFolder(PathBuf);

/// A file whose name has the form that Lethe writes.
struct Kept {
    path: PathBuf,
    bytes: u64,
    written: SystemTime,
}

impl RecoveredFolder {
    /// The folder is in `LETHE_HOME` if that is set, or else with the system's application data.
    pub fn of_user() -> Self {
        let data = dirs::data_local_dir().filter(|_| chosen_home().is_none());
        Self::inside(&data.map_or_else(|| Folder::of_user().0, |data| data.join("Lethe")))
    }

    pub fn inside(parent: &Path) -> Self {
        Self(parent.join("Recovered"))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn is_on(&self) -> bool {
        !self.0.with_file_name(OFF_SWITCH).exists()
    }

    /// Switches the keeping of takes on or off for every instance, from now on.
    pub fn set_on(&self, on: bool) -> Result<(), FileError> {
        let switch = self.0.with_file_name(OFF_SWITCH);
        if on {
            remove_if_there(&switch).in_file(&switch)
        } else {
            fs::create_dir_all(&self.0).and_then(|()| fs::write(&switch, "")).in_file(&switch)
        }
    }

    /// Writes a session under `kind` and the time, and then deletes the oldest beyond the limits.
    pub fn add(&self, kind: &'static str, session: &[u8]) -> Result<PathBuf, FileError> {
        let now = OffsetDateTime::now_local().unwrap_or_else(|_| OffsetDateTime::now_utc());
        let (hour, minute, second) = now.to_hms();
        let title = format!("{kind} {} {hour:02}.{minute:02}.{second:02}", now.date());
        let sum = checksum(&title, session).in_file(&self.0)?;
        let path = self.0.join(format!("{title} {sum:08x}.{SESSION_EXTENSION}"));
        fs::create_dir_all(&self.0).in_file(&self.0)?;
        StagedFile::create(&path)?.commit_with(session)?;
        self.prune(MOST_FILES, MOST_BYTES, &path);
        self.sweep_abandoned();
        Ok(path)
    }

    /// Deletes a file if it is still as [`add`](Self::add) wrote it.
    pub fn remove(&self, path: &Path) {
        let is_own = |(title, sum)| {
            let contents = File::open(path).map(BufReader::new);
            contents.and_then(|contents| checksum(title, contents)).is_ok_and(|found| found == sum)
        };
        if split_name(path).is_some_and(is_own) {
            // Another instance may have got there first.
            fs::remove_file(path).ok();
        }
    }

    /// Returns every session in the folder, the newest first.
    pub fn list(&self) -> Vec<Entry> {
        let mut entries = Folder(self.0.clone()).list(&[SESSION_EXTENSION]);
        for entry in &mut entries {
            if let Some((title, _)) = split_name(&entry.path) {
                entry.name = title.into();
            }
        }
        let written = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        entries.sort_by_cached_key(|entry| Reverse(written(&entry.path)));
        entries
    }

    fn files(&self) -> impl Iterator<Item = Kept> {
        fs::read_dir(&self.0).into_iter().flatten().flatten().filter_map(|entry| {
            // Symbolic links are not followed, as Lethe never makes any.
            let file = entry.metadata().ok().filter(fs::Metadata::is_file)?;
            Some(Kept { path: entry.path(), bytes: file.len(), written: file.modified().ok()? })
        })
    }

    /// Deletes the oldest files beyond the limits. The one just `added` stays, whatever its size or
    /// date.
    fn prune(&self, most_files: usize, most_bytes: u64, added: &Path) {
        let mut files: Vec<_> =
            self.files().filter(|file| split_name(&file.path).is_some()).collect();
        // Every instance must come to the same order, or between them they would delete too many.
        files.sort_by(|a, b| (b.written, &b.path).cmp(&(a.written, &a.path)));
        let mut bytes = 0;
        for (newer_files, file) in files.iter().enumerate() {
            bytes += file.bytes;
            let is_surplus = newer_files >= most_files || (newer_files > 0 && bytes > most_bytes);
            if is_surplus && file.path != added {
                self.remove(&file.path);
            }
        }
    }

    fn sweep_abandoned(&self) {
        let is_abandoned = |file: &Kept| {
            let name = file.path.file_name().and_then(|name| name.to_str());
            let random = name.and_then(|name| name.strip_prefix(".lethe-"));
            random.is_some_and(|end| end.len() == 6 && end.chars().all(char::is_alphanumeric))
                && file.written.elapsed().is_ok_and(|age| age > ABANDONED_AGE)
        };
        self.files().filter(is_abandoned).for_each(|file| _ = fs::remove_file(file.path));
    }
}

/// Returns the title and the checksum, if the name has that form.
fn split_name(path: &Path) -> Option<(&str, u32)> {
    let stem = path.file_name()?.to_str()?.strip_suffix(SESSION_EXTENSION)?.strip_suffix('.')?;
    let (title, sum) = stem.rsplit_once(' ').filter(|(_, sum)| sum.len() == 8)?;
    Some((title, u32::from_str_radix(sum, 16).ok()?))
}

fn checksum(title: &str, mut contents: impl BufRead) -> io::Result<u32> {
    let mut sum = crc32fast::Hasher::new();
    sum.update(title.as_bytes());
    loop {
        let part = contents.fill_buf()?;
        let length = part.len();
        if length == 0 {
            return Ok(sum.finalize());
        }
        sum.update(part);
        contents.consume(length);
    }
}

fn remove_if_there(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn date(path: &Path, age: Duration) {
        let file = File::options().write(true).open(path).unwrap();
        file.set_modified(SystemTime::now() - age).unwrap();
    }

    #[test]
    fn the_oldest_go_when_there_are_too_many_bytes_but_never_the_newest() {
        let home = tempfile::tempdir().unwrap();
        let folder = RecoveredFolder::inside(home.path());
        let paths = [3, 2, 1].map(|minutes: u8| {
            let path = folder.add("Take", &[minutes; 400]).unwrap();
            date(&path, Duration::from_secs(60) * minutes.into());
            path
        });
        for (most_bytes, left) in
            [(1200, [true; 3]), (1199, [false, true, true]), (1, [false, false, true])]
        {
            folder.prune(MOST_FILES, most_bytes, &paths[2]);
            assert_eq!(paths.each_ref().map(|path| path.exists()), left);
        }
    }

    #[test]
    fn a_take_is_kept_when_the_clock_has_been_set_back() {
        let home = tempfile::tempdir().unwrap();
        let folder = RecoveredFolder::inside(home.path());
        let [_, added] = [1, 2].map(|byte: u8| folder.add("Take", &[byte]).unwrap());
        date(&added, ABANDONED_AGE);
        folder.prune(1, MOST_BYTES, &added);
        assert!(added.exists());
    }

    #[test]
    fn what_a_killed_host_left_half_written_goes_after_a_day() {
        let home = tempfile::tempdir().unwrap();
        let folder = RecoveredFolder::inside(home.path());
        fs::create_dir(folder.path()).unwrap();
        let stage = || StagedFile::create(&folder.path().join("x")).unwrap();
        let staged = stage();
        let old = folder.files().next().unwrap().path;
        // A killed host holds no file open, which on Windows would keep it from going.
        drop(staged);
        fs::write(&old, "half").unwrap();
        date(&old, 2 * ABANDONED_AGE);
        let _being_written = stage();
        folder.add("Take", b"new").unwrap();
        assert!(!old.exists());
        assert_eq!(folder.files().count(), 2, "the take, and a file that is still being written");
    }
}
