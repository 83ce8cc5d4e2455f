//! Recognises the window manager's files, and names Winscope's other files.

use super::fields::{CONTAINER, child, container, display, dump, file, stacked};
use crate::Error;
use crate::perfetto::wire::{Value, fields};
use crate::text::contains;

/// The magic number that follows a first byte of 9, and what the file is.
const OTHER_TRACES: &[(&[u8], &str)] = &[
    (b"LYRTRACE", "a Winscope trace of SurfaceFlinger layers"),
    (b"TNXTRACE", "a Winscope trace of SurfaceFlinger transactions"),
    (b"TRNTRACE", "a Winscope trace of window transitions"),
    (b"WMSTRACE", "a Winscope trace of shell transitions"),
    (b"PROTOLOG", "a Winscope trace of ProtoLog messages"),
    (b"IMCTRACE", "a Winscope trace of input method clients"),
    (b"IMSTRACE", "a Winscope trace of the input method service"),
    (b"IMMTRACE", "a Winscope trace of the input method manager"),
    (b"A11YTRAC", "a Winscope trace of accessibility calls"),
    (b"xe\x90es\x82eh", "a Winscope trace of view captures"),
];

/// The title of the root container, which comes before its children.
const ROOT_TITLE: &[u8] = b"\x1a\x0fWindowContainer";
const ROOT_TITLE_WITHIN: usize = 4096;

/// Returns Ok for the window manager's trace or dump, and None for a file that is not Winscope's.
pub(crate) fn detect(bytes: &[u8]) -> Option<Result<(), Error>> {
    match bytes {
        _ if bytes.starts_with(file::MAGIC) => Some(Ok(())),
        [9, rest @ ..] => {
            let &(_, found) = OTHER_TRACES.iter().find(|(magic, _)| rest.starts_with(magic))?;
            let advice = "it has no tasks or launches, so pass the window manager's trace \
                (wm_trace.winscope) or a system trace";
            Some(Err(Error::NearMiss { found, advice }))
        }
        [0x0a | 0x12, ..] => detect_dump(bytes),
        _ => None,
    }
}

/// A dump has no magic number. Its root comes first, or after the policy.
fn detect_dump(bytes: &[u8]) -> Option<Result<(), Error>> {
    let mut content = fields(bytes);
    match content.by_ref().take(2).find(|&(number, _)| number as usize == dump::ROOT) {
        Some((_, root)) => has_display(root).then_some(Ok(())),
        None => {
            let rest = content.rest();
            let is_cut = rest.starts_with(&[0x12])
                && contains(&rest[..rest.len().min(ROOT_TITLE_WITHIN)], ROOT_TITLE);
            is_cut.then(|| Err(Error::damaged("window manager dump", "its top tasks are missing")))
        }
    }
}

fn has_display(root: Value<'_>) -> bool {
    let nested = || {
        let base = root.fields().get(CONTAINER as u32)?;
        base.fields().all(container::CHILDREN).find_map(|it| it.fields().get(child::DISPLAY))
    };
    let info = nested()
        .or_else(|| root.fields().get(stacked::DISPLAYS))
        .and_then(|it| it.fields().get(display::INFO as u32));
    // Its width and height.
    matches!(info.map(|it| it.fields().table()), Some([_, Value::Number(1..), Value::Number(1..)]))
}
