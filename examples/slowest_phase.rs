//! Names each launch's slowest phase.
//!
//! ```sh
//! cargo run --example slowest_phase -- fixtures/samples/three-starts.perfetto-trace
//! ```

fn main() {
    let analysis = amsa::analyze(std::env::args_os().skip(1));
    analysis.errors().for_each(|error| eprintln!("{error}"));
    for launch in analysis.launches() {
        if let Some((phase, time)) = launch.phases().max_by_key(|&(_, time)| time) {
            println!("{}: {time:.1?} in {phase}", launch.package().unwrap_or("an unknown app"));
        }
    }
}
