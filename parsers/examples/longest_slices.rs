//! Lists the ten longest slices of a trace.
//!
//! ```sh
//! cargo run --example longest_slices -- fixtures/samples/cold-start.perfetto-trace
//! ```

use std::cmp::Reverse;
use std::path::PathBuf;

use amsa_parsers::trace::{Detail, Trace};
use amsa_parsers::{Span, input};

fn main() -> std::io::Result<()> {
    for path in std::env::args_os().skip(1).map(PathBuf::from) {
        input::unwrap(input::Bytes::open(&path)?, &mut |_member, capture| match capture
            .and_then(|capture| Trace::survey(&capture, &|_| false))
        {
            Ok(trace) => list(&trace),
            Err(error) => eprintln!("{} {error}", path.display()),
        });
    }
    Ok(())
}

fn list(trace: &Trace) {
    let window = trace.window(Span::ALL, Detail::Everything);
    let mut slices: Vec<_> =
        window.slices().iter().filter_map(|it| Some((it.duration()?, it.name))).collect();
    slices.sort_by_key(|&(duration, _)| Reverse(duration));
    for &(duration, name) in slices.iter().take(10) {
        println!("{:>6} ms  {}", duration.whole_millis(), window.name(name).escape_debug());
    }
}
