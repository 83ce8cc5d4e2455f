//! Reads the files into which one device's log was split as one log.
//!
//! Every log is first read by itself, and leaves only a small summary in memory. The logs that
//! turn out to belong together are then read again and merged, one group at a time.

use amsa_parsers::logcat::Log;
use amsa_reports::answer::{Input, Note, NoteId};
use foldhash::{HashMap, HashSet};

use super::find::Finder;
use super::parts::groups;
use super::{Contents, Engine};
use crate::input::{InputFile, Reading};

/// The most files that the note on a merged log names.
const MOST_NAMED: usize = 5;

impl Engine {
    /// Replaces the launches of each group of parts with those of the whole log.
    pub(super) fn merge_log_parts(
        &self,
        finder: &Finder<'_>,
        files: &[InputFile],
        readings: &mut [Reading<Contents>],
    ) {
        let parts: Vec<_> = readings.iter_mut().map(|it| it.content.log_part.take()).collect();
        let groups = groups::of(&parts);
        let (mut group_of, mut files_to_read) = (HashMap::default(), Vec::new());
        for (group, members) in groups.iter().enumerate() {
            for Reading { input, file, .. } in members.iter().map(|&index| &readings[index]) {
                group_of.insert((*file, input.name.clone()), group);
                files_to_read.extend(*file);
            }
        }
        // An archive is unpacked only once, however many groups it holds.
        let mut seen = HashSet::default();
        files_to_read.retain(|&file| seen.insert(file));
        let mut logs = vec![Vec::new(); groups.len()];
        for file in files_to_read {
            files[file].visit_captures(&mut |name, capture| {
                if let Some(group) = group_of.remove(&(Some(file), name.to_owned()))
                    && let Ok((log, _)) = finder.read_log(capture)
                {
                    logs[group].push((name.to_owned(), log));
                    if logs[group].len() == groups[group].len() {
                        let whole = Log::merge(std::mem::take(&mut logs[group]));
                        self.replace_parts(finder, whole, &groups[group], readings);
                    }
                }
            });
        }
    }

    /// One of the parts gets all launches, so that they stay in time order. Each launch and each
    /// piece of evidence still names its own file.
    fn replace_parts(
        &self,
        finder: &Finder<'_>,
        mut log: Log,
        members: &[usize],
        readings: &mut [Reading<Contents>],
    ) {
        // The damage in a file stays with that file.
        let is_about_file = |note: &Note| {
            matches!(note.id, NoteId::Unreadable | NoteId::CutShort | NoteId::MaybeCutShort)
        };
        log.cut_short = false;
        let Some(&first) = members.first() else { return };
        let mut whole = Input { name: readings[first].input.name.clone(), ..Input::default() };
        let mut shown = HashMap::<String, usize>::default();
        let contents = finder.of_log(log, &mut whole, &mut |launch| {
            let files: HashSet<_> = launch.evidence.iter().map(|it| &it.input).collect();
            files.into_iter().for_each(|file| *shown.entry(file.clone()).or_default() += 1);
        });
        let contents = match contents {
            Ok(contents) => contents,
            Err(error) => {
                readings[first].input.error = Some(error.to_string());
                return;
            }
        };
        for &index in members {
            let Reading { input, content, .. } = &mut readings[index];
            content.pending.drain(..).for_each(|launch| self.store().discard(launch.handle.id));
            *content =
                Contents { outline: std::mem::take(&mut content.outline), ..Contents::default() };
            input.launches = shown.get(&input.name).copied().unwrap_or_default();
            input.notes.retain(is_about_file);
            input.crashes.clear();
        }
        let names: Vec<_> = members.iter().map(|&index| &*readings[index].input.name).collect();
        whole.notes.push(note_on_parts(&names));
        let lead = members.iter().find(|&&index| readings[index].input.launches > 0);
        let Reading { input, content, .. } = &mut readings[*lead.unwrap_or(&first)];
        *content = Contents { outline: std::mem::take(&mut content.outline), ..contents };
        input.notes.splice(..0, whole.notes);
        input.crashes = whole.crashes;
    }
}

fn note_on_parts(names: &[&str]) -> Note {
    let mut listed = names[..names.len().min(MOST_NAMED)].join(", ");
    if names.len() > MOST_NAMED {
        listed += &format!(" and {} more", names.len() - MOST_NAMED);
    }
    let message = format!("These files are parts of one log, and were read together: {listed}.");
    Note::new(NoteId::MergedLogs, message)
}
