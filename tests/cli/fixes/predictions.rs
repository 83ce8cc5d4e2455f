//! Checks predictions against the true times of the changed script.

use amsa_fixtures::Work::{BinderCall, Run, Sleep, WaitForIo};
use amsa_fixtures::{Launch, Nanos, Work, ms, us};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{cold, record, what_if};

/// The markers and wake-ups of removed work take a little time too.
const TOLERANCE: Nanos = us(1_500);

/// Returns the work that is left if the `removed` sections did no work and did not sleep.
fn without(work: &[Work], removed: &[String], is_removed: bool) -> Vec<Work> {
    let kept = work.iter().filter_map(|step| match step {
        Work::Section(name, inner) => {
            Some(Work::section(name, without(inner, removed, is_removed || removed.contains(name))))
        }
        Work::Start(thread, job) => Some(Work::start(thread, without(job, removed, false))),
        Work::Join(_) => Some(step.clone()),
        _ => (!is_removed).then(|| step.clone()),
    });
    kept.collect()
}

fn steps() -> impl Strategy<Value = Vec<Work>> {
    let kinds: Vec<fn(Nanos) -> Work> = vec![Run, Run, Sleep, WaitForIo, BinderCall];
    vec((select(kinds), 5..60_u64).prop_map(|(kind, length)| kind(ms(length))), 1..3)
}

/// A worker's jobs, the main thread's section before which it starts, and how many sections later
/// the main thread waits for it, if it does.
type Worker = (Vec<Vec<Work>>, Index, Option<usize>);

#[derive(Debug)]
struct Script {
    application: Vec<Work>,
    /// The work that the app waits for before it reports that it is fully drawn.
    loading: Vec<Work>,
    is_animating: bool,
    sections: Vec<String>,
}

impl Script {
    fn new(
        on_main: Vec<Vec<Work>>,
        workers: Vec<Worker>,
        loading: Vec<Work>,
        is_animating: bool,
    ) -> Self {
        let mut sections = Vec::new();
        let mut section =
            |name: String, work: Vec<Work>| Work::section(sections.push_mut(name), work);
        let mut before = vec![Vec::new(); on_main.len() + 1];
        for (number, (jobs, start, join)) in workers.into_iter().enumerate() {
            let (thread, start) = (format!("worker{number}"), start.index(on_main.len()));
            let jobs =
                (0..).zip(jobs).map(|(job, work)| section(format!("Job.{number}.{job}"), work));
            before[start].push(Work::start(&thread, Vec::from_iter(jobs)));
            let join = join.map(|later| (start + 1 + later).min(on_main.len()));
            join.into_iter().for_each(|at| before[at].push(Work::join(&thread)));
        }
        let own =
            (0..).zip(on_main).map(|(step, work)| Some(section(format!("Main.{step}"), work)));
        let application = before.into_iter().zip(own.chain([None]));
        let application =
            application.flat_map(|(before, own)| before.into_iter().chain(own)).collect();
        // The first frame is drawn before this ends, whatever is removed.
        let loading = vec![Sleep(ms(150)), section("Feed.load".to_owned(), loading)];
        Self { application, loading, is_animating, sections }
    }

    fn launch(&self, removed: &[String]) -> Launch {
        let [application, loading] =
            [&self.application, &self.loading].map(|it| without(it, removed, false));
        cold(application).fully_drawn_after_work("loader", loading, self.is_animating)
    }
}

fn script() -> impl Strategy<Value = Script> {
    let worker = (vec(steps(), 1..3), any::<Index>(), proptest::option::weighted(0.8, 0..3_usize));
    (vec(steps(), 1..5), vec(worker, 0..4), steps(), any::<bool>()).prop_map(
        |(on_main, workers, loading, is_animating)| {
            Script::new(on_main, workers, loading, is_animating)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_range_holds_the_true_saving(script in script(), choices in vec(any::<Index>(), 1..3)) {
        let removed: Vec<_> = choices.iter().map(|it| it.get(&script.sections).clone()).collect();
        let [before, after] = [&[], &removed[..]].map(|removed| record(script.launch(removed)));
        let predicted = what_if(&before, &Vec::from_iter(removed.iter().map(String::as_str)));
        let (before, after) = (&before.launches[0], &after.launches[0]);
        for (key, before, after) in [("ttid_saving_ns", before.ttid, after.ttid), ("ttfd_saving_ns", before.ttfd, after.ttfd)] {
            let truth = before.unwrap().saturating_sub(after.unwrap());
            let [low, high] = ["low", "high"].map(|bound| predicted[key][bound].as_u64().unwrap());
            prop_assert!(low <= truth + TOLERANCE && truth <= high + TOLERANCE, "{key}: {truth} for {predicted}");
        }
    }

    #[test]
    fn the_saving_is_exact_when_no_wait_can_be_hidden(on_main in vec(steps(), 1..5), job in steps(), choice: Index) {
        // The worker outlasts the main thread's own work, so the wait for it is seen.
        let job = [job, vec![Run(ms(500))]].concat();
        let mut script = Script::new(on_main, Vec::new(), vec![Run(ms(40))], false);
        script.application.insert(0, Work::start("db", [Work::section("Db.open", job)]));
        script.application.push(Work::join("db"));
        script.sections.push("Db.open".to_owned());
        let removed = [choice.get(&script.sections).clone()];
        let [before, after] = [&[], &removed[..]].map(|removed| record(script.launch(removed)));
        let predicted = &what_if(&before, &[&removed[0]])["ttid_saving_ns"];
        let truth = before.launches[0].ttid.unwrap().saturating_sub(after.launches[0].ttid.unwrap());
        for bound in ["low", "expected", "high"] {
            prop_assert!(predicted[bound].as_u64().unwrap().abs_diff(truth) <= TOLERANCE, "{truth} for {predicted}");
        }
    }
}
