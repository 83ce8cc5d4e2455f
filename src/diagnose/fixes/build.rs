//! Finds the fixes that concern how the app was built and started.

use amsa_reports::answer::{Fix, Launch, Saving, Savings};

use crate::diagnose::libraries::LibraryUse;
use crate::diagnose::path::PathPart;
use crate::diagnose::simulate::{Removal, Simulator};
use crate::diagnose::threads::Threads;
use crate::model::{FixKind, FixTable, Library, State, ThreadKind, ThreadRole};

/// The low, expected and high shares of uncompiled code's time that a baseline profile removes.
/// docs/reference/fixes.md says what they were calibrated on.
const PROFILE_SHARES: [f64; 3] = [0.35, 0.58, 0.8];

/// Returns what makes the launch's times unrepresentative.
pub(super) fn prerequisites(
    launch: &Launch,
    threads: &Threads<'_>,
    uses: &LibraryUse<'_>,
) -> Vec<Fix> {
    let debuggable = match uses.debug_build() {
        Some(framework) => Some(FixKind::FrameworkDebugBuild.describe(&framework.name, "")),
        None => {
            (launch.debuggable == Some(true)).then(|| FixKind::DebuggableBuild.describe("", ""))
        }
    };
    let mut all = threads.of_app().map(|tid| threads.identity(tid));
    let agent = all.find(|thread| thread.kind == Some(ThreadKind::Agent)).and_then(|it| it.name);
    debuggable
        .into_iter()
        .chain(agent.map(|name| FixKind::AttachedAgent.describe(name, "")))
        .collect()
}

/// The app's code on the critical path, in a launch that is known not to be compiled.
pub(super) struct UncompiledCode(Removal);

impl UncompiledCode {
    pub fn of(
        launch: &Launch,
        threads: &Threads<'_>,
        uses: &LibraryUse<'_>,
        path: &[PathPart],
    ) -> Option<Self> {
        launch.compiled.filter(|is_compiled| !is_compiled)?;
        let running =
            path.iter().filter(|part| matches!(part.state, State::Running | State::NoScheduler));
        let spans = running.filter_map(|part| {
            let is_slow =
                matches!(threads.identity(part.tid?).role, ThreadRole::Main | ThreadRole::Worker)
                    && FixTable::builtin()
                        .is_sped_up_by_compiling(&threads.causes.cause_of(part.sign).id);
            // ART does not compile a framework's Dart, JavaScript or C#.
            let library = uses.of_slice(part.section).or(uses.of_thread(part.tid?));
            (is_slow && !library.is_some_and(Library::is_framework))
                .then_some((part.tid?, part.span))
        });
        Some(Self(Removal::whole(spans)))
    }

    /// Returns the profile's savings, and the work that it is expected to remove. The work of the
    /// `other` fixes is left to them, but the high value covers a profile on its own too.
    pub fn profile(&self, simulator: &Simulator<'_, '_>, other: &Removal) -> (Savings, Removal) {
        let rest = self.0.except(other);
        let [low, expected, high] = PROFILE_SHARES;
        let [low, expected, high] =
            [(&rest, low), (&rest, expected), (&self.0, high)].map(|(code, share)| {
                Removal::of(code.spans().map(|(tid, span, _)| (tid, span, share)))
            });
        let all = [&low, &expected, &high].map(|removal| simulator.predict(removal));
        let combined = |of: fn(&Savings) -> Option<Saving>| {
            let [low, expected, high] = all.each_ref().map(of);
            Some(Saving {
                low: low?.low.min(expected?.low),
                expected: expected?.expected,
                high: high?.high.max(expected?.high),
            })
        };
        let (ttid_saving_ns, ttfd_saving_ns) =
            (combined(|it| it.ttid_saving_ns), combined(|it| it.ttfd_saving_ns));
        let is_bound = ttid_saving_ns.is_some_and(|saving| saving.expected.is_none());
        let estimate =
            "This is estimated from the uncompiled code's time, as measured on one other app.";
        let caveat = if is_bound { all[1].caveat.clone() } else { Some(estimate.to_owned()) };
        (Savings { ttid_saving_ns, ttfd_saving_ns, caveat }, expected)
    }
}
