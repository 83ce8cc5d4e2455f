//! Measures the verdicts of `--metric owner:app` beside those of TTID, on the same Wear runs.

use std::path::Path;

use amsa_reports::answer::{Judgement, Nanos};
use rayon::prelude::*;

use super::gate::rates;
use super::noise::Dice;
use crate::compare::measure::Values;
use crate::compare::verdict::HypothesisTest;
use crate::compare::{ComparisonRules, Metric, runs};
use crate::engine::{Engine, EngineOptions};
use crate::input::Inputs;
use crate::input::manifest::BuildRole;
use crate::input::stopping_rule::{SequentialMethod, StoppingRule};
use crate::statistics::{median, normal_quantile};

/// A run's TTID and the app's part of it, in milliseconds.
type Times = [f64; 2];

const MOST_BLOCKS: u32 = StoppingRule::USUAL_MOST_RUNS / StoppingRule::RUNS_PER_BLOCK;

/// How the candidate differs. A slowdown is a percentage of the median TTID.
#[derive(Debug, Clone, Copy)]
enum Truth {
    App(f64),
    Platform(f64),
    /// By chance, the app takes 800 ms longer in one launch of six.
    SlowGroup,
}

use Truth::{App, Platform, SlowGroup};

impl Truth {
    fn apply(self, [ttid, app]: Times, median_ttid: f64, dice: &mut Dice) -> Times {
        let [own, other] = match self {
            App(percent) => [median_ttid * percent / 100.0, 0.0],
            Platform(percent) => [0.0, median_ttid * percent / 100.0],
            SlowGroup => [if dice.below(6) == 0 { 800.0 } else { 0.0 }, 0.0],
        };
        [ttid + own + other, app + own]
    }
}

/// A gate with the default settings, on TTID or on the app's part.
struct Gate {
    test: HypothesisTest,
    is_on_app: bool,
    /// None for a recording that goes on until it is decided.
    fixed_runs: Option<usize>,
}

impl Gate {
    fn new(is_on_app: bool, fixed_runs: Option<usize>) -> Self {
        let most_blocks = fixed_runs.is_none().then_some(MOST_BLOCKS);
        let method = SequentialMethod::EarlyPass;
        let rules = ComparisonRules { most_blocks, method, ..ComparisonRules::default() };
        let test = match is_on_app {
            true => HypothesisTest::for_app_part(rules.confidence_of_each(2), &rules),
            false => HypothesisTest::new(rules.confidence, most_blocks),
        };
        Self { test, is_on_app, fixed_runs }
    }

    fn judge(&self, [ttid, app]: &[Values; 2]) -> Judgement {
        let tolerance = ComparisonRules::default().tolerance;
        if !self.is_on_app {
            return self.test.judge(ttid, tolerance).verdict;
        }
        let guard = self.test.judge_guard(ttid, tolerance);
        let own = self.test.judge_part(app, tolerance, guard.baseline.median_ms);
        own.verdict.max(guard.verdict)
    }

    /// Draws runs independently and with replacement. Returns the verdict and the runs per build.
    fn trial(&self, runs: &[Times], truth: Truth, dice: &mut Dice) -> (Judgement, usize) {
        let median_ttid = median(&Vec::from_iter(runs.iter().map(|it| it[0]))).unwrap();
        let mut values = [(); 2].map(|()| Values(Default::default()));
        let (turn, most) = (StoppingRule::RUNS_PER_BLOCK, StoppingRule::USUAL_MOST_RUNS);
        for run in 0..most {
            let [before, after] = [(); 2].map(|()| runs[dice.below(runs.len())]);
            let block = self.fixed_runs.is_none().then_some(run / turn);
            for (side, times) in [(0, before), (1, truth.apply(after, median_ttid, dice))] {
                for (values, millis) in values.iter_mut().zip(times) {
                    values.0[side].push((block, Nanos::from_millis(millis)));
                }
            }
            let count = run as usize + 1;
            if self.fixed_runs.map_or((run + 1) % turn == 0, |fixed| count == fixed) {
                match self.judge(&values) {
                    Judgement::Inconclusive if self.fixed_runs.is_none() => {}
                    verdict => return (verdict, count),
                }
            }
        }
        (Judgement::Inconclusive, most as usize)
    }

    /// Returns the percentages of regressions and of passes, and the median runs per build.
    fn measure(&self, builds: &[Vec<Times>], truth: Truth, trials: u64) -> [f64; 3] {
        let ends = builds.par_iter().flat_map_iter(|runs| {
            let mut dice = Dice(runs[0][0].to_bits());
            (0..trials).map(move |_| self.trial(runs, truth, &mut dice))
        });
        let (verdicts, runs): (Vec<_>, Vec<_>) = ends.map(|(it, runs)| (it, runs as f64)).unzip();
        let [regression, pass] = rates(&verdicts);
        [regression, pass, median(&runs).unwrap()]
    }
}

fn wear_runs(build: &str) -> Vec<Times> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/traces");
    let name = |run| format!("api30_wear_emulator_cold_{build}_iter{run:03}.perfetto-trace");
    let paths = Vec::from_iter((0..10).map(|run| folder.join(name(run))));
    let engine = Engine::new(EngineOptions::default()).unwrap();
    let readings = engine.read(&Inputs::new(&paths, &())).unwrap();
    let build = runs::load(readings, BuildRole::Candidate).unwrap();
    let times = |run| {
        [Metric::Ttid, Metric::AppPart].map(|it| it.of(run, engine.model()).unwrap().millis())
    };
    build.runs.iter().map(times).collect()
}

#[test]
#[ignore = "a measurement, which needs the corpus and takes minutes"]
fn on_the_wear_runs() {
    const TRIALS: u64 = 1000;
    let builds = ["none", "baselineprofile"].map(wear_runs);
    let gates = [(false, None), (true, None), (false, Some(12)), (true, Some(12))];
    let gates = gates.map(|(is_on_app, fixed_runs)| Gate::new(is_on_app, fixed_runs));
    let cell =
        |[regression, pass, runs]: [f64; 3]| format!("{regression:.1}% / {pass:.1}% / {runs}");
    println!("\n| The candidate | TTID | owner:app | TTID, 12 runs | owner:app, 12 runs |");
    let sizes = [2.0, 3.0, 5.0, 10.0];
    for truth in [&[App(0.0)][..], &sizes.map(App), &sizes.map(Platform), &[SlowGroup]].concat() {
        let cells = gates.each_ref().map(|gate| gate.measure(&builds, truth, TRIALS));
        println!("| {truth:?} | {} |", cells.map(cell).join(" | "));
        for [regression, pass, _] in [cells[1], cells[3]] {
            assert!(!matches!(truth, App(0.0)) || regression <= 5.0, "too many false alarms");
            assert!(!matches!(truth, App(2.0)) || pass <= 5.0, "too many wrong passes");
        }
    }
    for truth in [App(0.0), App(2.0)] {
        let each = builds.chunks(1).map(|build| cell(gates[1].measure(build, truth, TRIALS)));
        println!("{truth:?}, owner:app on each build: {}", Vec::from_iter(each).join(" and "));
    }
}

/// The app's part scatters by 1.5% of TTID, and the rest by 5%.
#[test]
fn the_apps_part_passes_soon_and_within_the_error_rates() {
    let normal = |at: u32| normal_quantile((f64::from(at % 20) + 0.5) / 20.0);
    let runs = (0..400).map(|at| {
        let app = 70.0 + 3.0 * normal(at);
        [app + 130.0 + 10.0 * normal(at / 20), app]
    });
    let (builds, gate) = ([runs.collect()], Gate::new(true, None));
    let [false_alarms, passes, runs] = gate.measure(&builds, App(0.0), 200);
    assert!(
        false_alarms <= 5.0 && passes >= 90.0 && runs <= 14.0,
        "{false_alarms} {passes} {runs}"
    );
    assert!(gate.measure(&builds, App(2.0), 200)[1] <= 5.0);
    assert!(gate.measure(&builds, App(5.0), 50)[0] >= 98.0);
    assert!(gate.measure(&builds, Platform(10.0), 50)[0] >= 90.0);
}
