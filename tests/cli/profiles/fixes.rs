//! The methods, the libraries and the fixes of a profiled launch.

use amsa_fixtures::profile::{Call, MethodTrace};
use serde_json::{Value, json};

use super::*;
use crate::support::{Run, Scratch, analyze};

fn launch_of(application: Vec<Call>, activity: Vec<Call>) -> Value {
    let trace = MethodTrace::default().write(&cold_start(application, activity));
    analyze(trace).launches()[0].clone()
}

#[test]
fn recursion_counts_a_method_once() {
    let (even, odd) = ("com.example.notes.Tree.even", "com.example.notes.Tree.odd");
    let deep = Call::through(
        &[even, odd, odd, even].repeat(150).join(" "),
        [run("java.io.File.list", 70)],
    );
    let launch = launch_of(vec![deep, run(odd, 5)], vec![]);
    assert_eq!([even, odd].map(|it| millis_of(&launch["methods"], it)), [Some(70), Some(75)]);
}

#[test]
fn fixes_descend_to_where_the_time_divides_and_do_not_overlap() {
    let parts = [run("com.example.notes.Feed.parse", 60), run("com.example.notes.Feed.sort", 40)];
    let setup = [
        Call::through("com.example.notes.Feed.load", parts),
        Call::through(
            OPEN,
            [run("androidx.room.RoomDatabase.query", 190), run("java.io.File.list", 10)],
        ),
    ];
    let inflate = run("android.view.LayoutInflater.inflate", 70);
    let launch = launch_of(
        vec![Call::through("com.example.notes.App.setUp", setup)],
        vec![Call::through("androidx.appcompat.app.AppCompatActivity.setContentView", [inflate])],
    );
    let fixes =
        list(&launch["fixes"]).iter().map(|it| json!([it["title"], it["share_of_profile"]]));
    assert_eq!(
        Vec::from_iter(fixes),
        [
            json!(["Room, in `Database.open`", 0.475]),
            json!(["`Feed.load`, in `com.example.notes.App.onCreate`", 0.25]),
            json!(["Inflating layouts, in `MainActivity.onCreate`", 0.175]),
        ]
    );
    let first = &launch["fixes"][0];
    assert_eq!((&first["methods"][0], &first["library"]), (&json!(OPEN), &json!("Room")));
    assert!(first["ttid_saving_ns"].is_null() && first["duration_ns"].is_null());
    assert_eq!(launch["libraries"], json!([{"name": "Room", "duration_ns": ms(190)}]));
}

#[test]
fn a_library_that_must_be_kept_is_not_a_fix() {
    let initializers = [
        run("androidx.emoji2.text.EmojiCompatInitializer.create", 90),
        run("androidx.work.WorkManagerInitializer.create", 40),
    ];
    let launch =
        launch_of(vec![Call::through("androidx.startup.AppInitializer.run", initializers)], vec![]);
    assert_eq!(texts(&launch["fixes"], "library"), ["WorkManager"]);
    assert_eq!(texts(&launch["libraries"], "name"), ["EmojiCompat", "WorkManager"]);
}

#[test]
fn a_mapping_restores_names_in_every_format() {
    let folder = Scratch::new();
    let main = cold_start(vec![run("a.b.c", 100)], vec![]);
    let trace = folder.file("trace", MethodTrace::default().write(&main));
    assert!(Run::analyze(&trace, &[]).text().contains("--mapping"));
    let mapping =
        folder.file("mapping", "com.example.notes.Database -> a.b:\n    void open() -> c\n");
    for format in ["text", "html", "folded", "markdown"] {
        let arguments = ["--mapping", mapping.to_str().unwrap(), "--format", format];
        let answer = Run::analyze(&trace, &arguments).text();
        assert!(answer.contains("Database.open") && !answer.contains("would save"), "{format}");
    }
}

#[test]
fn a_callback_that_only_calls_its_superclass_is_not_a_fix() {
    let launch =
        launch_of(vec![], vec![run("androidx.appcompat.app.AppCompatActivity.onCreate", 90)]);
    assert_eq!(launch["fixes"], json!([]));
}

#[test]
fn a_library_is_charged_for_its_dependencies_but_not_for_what_it_dispatches() {
    let launch = launch_of(
        vec![
            Call::through(
                "androidx.lifecycle.LifecycleRegistry.addObserver",
                [run("org.other.Observer.start", 60)],
            ),
            Call::through(
                "okhttp3.Cache.open",
                [run("okio.Buffer.read", 30), run("org.other.Listener.onOpen", 50)],
            ),
        ],
        vec![],
    );
    assert_eq!(launch["libraries"], json!([{"name": "OkHttp", "duration_ns": ms(30)}]));
    assert_eq!(list(&launch["fixes"]).last().expect("there are fixes")["library"], "OkHttp");
}

#[test]
fn a_views_work_is_not_to_be_deferred() {
    for (frames, advice) in [
        ("android.view.View.measure com.example.notes.Bar.onMeasure", "measures or lays out"),
        ("android.view.View.draw com.example.notes.Bar.onDraw", "draws a view"),
        ("android.view.LayoutInflater.inflate com.example.notes.Bar.<init>", "is inflated"),
        ("androidx.appcompat.app.AppCompatActivity.setContentView", "ViewStub"),
        ("com.example.notes.Store.<init>", "Defer"),
    ] {
        let work = Call::through(frames, [run("java.util.ArrayList.sort", 90)]);
        let launch = launch_of(vec![], vec![work, run(OPEN, 60)]);
        assert!(texts(&launch["fixes"], "action")[0].contains(advice), "{}", launch["fixes"]);
    }
}

#[test]
fn a_launch_with_no_callback_is_named_for_the_activity_whose_code_ran() {
    let lambda = run("com.example.notes.MainActivity$onCreate$1.invokeSuspend", 50);
    let start =
        || Call::through("android.app.ActivityThread.handleLaunchActivity", [lambda.clone()]);
    let calls = main_thread([start(), resume_and_draw(), start(), resume_and_draw()]);
    let folder = Scratch::new();
    let trace = folder.file("a.trace", MethodTrace::default().write(&calls));
    folder.file("b.trace", b"SLOW\x05\x00\x20\x00");
    let text = Run::of(
        crate::support::amsa().arg("analyze").arg(trace.parent().expect("it is in a folder")),
    )
    .stdout;
    assert_eq!(text.matches("\ncom.example.notes.MainActivity  ").count(), 2, "{text}");
    assert_eq!(text.matches("A profiler slowed").count(), 1, "{text}");
    assert!(text.contains("b.trace") && text.contains("supported"), "{text}");
}
