//! Sorts names in natural order, for the files of a folder and the builds of a trend.

/// Orders `run2` before `run10`.
pub(crate) fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = runs.map(|run| match run.iter().position(|&byte| byte != b'0') {
        _ if !run[0].is_ascii_digit() => (usize::MAX, run.to_vec()),
        first => (run.len() - first.unwrap_or(run.len()), run[first.unwrap_or(0)..].to_vec()),
    });
    key.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = ["run10", "run002", "base", "run1"];
        names.sort_by_key(|name| natural_key(name));
        assert_eq!(names, ["base", "run1", "run002", "run10"]);
    }
}
