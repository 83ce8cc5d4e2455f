//! Splits a record into its `key=value` fields, whose values can contain spaces.

use crate::text::{self, lossy};

/// The keys whose values are free text, each with the keys that may follow it on its line.
const FREE_TEXT: [(&str, &[&str]); 3] =
    [("intent=", &[]), ("timestamps:", &[]), ("description=", &[" state=", " trace="])];

pub(super) struct Fields(Vec<(String, String)>);

impl Fields {
    /// `record` begins with its header, and may run on past its end.
    pub fn of(record: &[u8]) -> Self {
        let mut fields = Self(Vec::new());
        let lines = text::lines(record).skip(1).map(<[u8]>::trim_ascii);
        for line in lines.filter(|line| !line.is_empty()).map(lossy) {
            let is_free_text = FREE_TEXT.iter().any(|(key, _)| line.starts_with(key));
            if !is_free_text && line.split(' ').next().and_then(key_and_value).is_none() {
                break;
            }
            fields.add_line(&line);
        }
        fields
    }

    fn add_line(&mut self, mut line: &str) {
        while !line.is_empty() {
            let free = FREE_TEXT.iter().find_map(|it| Some((it, line.strip_prefix(it.0)?)));
            if let Some((&(key, followers), rest)) = free {
                let end = followers.iter().find_map(|it| rest.rfind(it)).unwrap_or(rest.len());
                let key = key.trim_end_matches(['=', ':']);
                return self.0.push((key.to_owned(), rest[..end].trim().to_owned()));
            }
            let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
            match (key_and_value(word), self.0.last_mut()) {
                (Some((key, value)), _) => self.0.push((key.to_owned(), value.to_owned())),
                (None, Some((_, value))) => value.extend([" ", word]),
                (None, None) => {}
            }
            line = rest.trim_start();
        }
    }

    /// Returns None if the field is absent, empty or `null`.
    pub fn get(&self, key: &str) -> Option<&str> {
        let (_, value) = self.0.iter().find(|(known, _)| known == key)?;
        Some(value.as_str()).filter(|value| !matches!(*value, "" | "null"))
    }

    pub fn parse<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.get(key)?.parse().ok()
    }
}

fn key_and_value(word: &str) -> Option<(&str, &str)> {
    let is_key = |key: &str| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphabetic());
    word.split_once('=').filter(|(key, _)| is_key(key))
}
