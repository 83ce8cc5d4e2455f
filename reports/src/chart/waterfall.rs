//! One launch: its phases in the lanes of the processes that run them.

use super::axis::Axis;
use super::canvas::{Canvas, MARGIN};
use super::palette::{BAND, INK, phase_color};
use super::pen::{LABEL, NOTE, Pen, STRONG};
use super::render::Chart;
use super::units::Point;
use crate::answer::{Actor, Launch, Nanos, Phase};

const LANES: [(&str, &[Actor]); 4] = [
    ("Caller", &[Actor::Caller, Actor::PreviousApp]),
    ("system_server", &[Actor::SystemServer]),
    ("Zygote", &[Actor::Zygote]),
    ("App", &[Actor::App]),
];

const ROW: f64 = 26.0;
const LANE_GAP: f64 = 5.0;

/// A mark further off than this many launches would squeeze the bars, so it is pointed to instead.
const FURTHEST_MARK: f64 = 2.0;

/// `among` is how many launches this one stands for.
pub(super) fn of(launch: Launch, among: usize) -> Chart<'static> {
    let typical =
        if among > 1 { format!(", the run nearest the median of {among}") } else { String::new() };
    let title = format!("{}: {}", launch.cohort().title(), launch.result());
    Chart::new("waterfall", title, format!("{}{typical}", launch.label()), move |canvas| {
        draw(canvas, &launch)
    })
}

/// A lane's phases by name: one that recurs has one row.
fn rows<'a>(launch: &'a Launch, actors: &[Actor]) -> Vec<Vec<&'a Phase>> {
    let mut rows: Vec<Vec<&Phase>> = Vec::new();
    for phase in launch.phases.iter().filter(|phase| actors.contains(&phase.actor)) {
        match rows.iter_mut().find(|row| row[0].name == phase.name) {
            Some(row) => row.push(phase),
            None => rows.push(vec![phase]),
        }
    }
    rows
}

fn marks(launch: &Launch) -> Vec<(&'static str, Nanos)> {
    let logged = |millis: Option<i64>| millis.map(Nanos::from_whole_millis);
    let initial = launch
        .ttid_ns
        .map(|it| ("TTID", it))
        .or(launch.displayed_ms.and(launch.duration_ns).map(|it| ("Displayed", it)));
    let full = launch
        .ttfd_ns
        .map(|it| ("TTFD", it))
        .or(logged(launch.fully_drawn_ms).map(|it| ("Fully drawn", it)));
    initial.into_iter().chain(full).collect()
}

fn draw(canvas: &mut Canvas, launch: &Launch) {
    let lanes = LANES.map(|(name, actors)| (name, rows(launch, actors)));
    let time_of = |row: &[&Phase]| {
        let time: Nanos = row.iter().map(|phase| phase.duration_ns).sum();
        format!(
            "{}{:.1} ms",
            if row.iter().any(|phase| phase.unfinished) { "≥ " } else { "" },
            time.millis()
        )
    };
    let widest = |text: &dyn Fn(&[&Phase]) -> String| {
        lanes
            .iter()
            .flat_map(|(_, rows)| rows)
            .map(|row| LABEL.width(&text(row)))
            .fold(0.0, f64::max)
    };
    // On a narrow page a lane's name stands above its rows, and a row's label above its bar.
    let is_narrow = canvas.is_narrow();
    let (heading, row_height) = if is_narrow { (22.0, 34.0) } else { (0.0, ROW) };
    let titles_at = MARGIN + 8.0 + if is_narrow { 0.0 } else { STRONG.width(LANES[1].0) + 16.0 };
    let times_width = widest(&time_of) + 12.0;
    let title_room = match is_narrow {
        true => canvas.right() - 8.0 - times_width - titles_at,
        false => widest(&|row| row[0].title.clone()).min(canvas.width * 0.36),
    };
    let times_until = titles_at + title_room + times_width;
    let bars_at = if is_narrow { titles_at } else { times_until + 14.0 };

    let total =
        launch.phases.iter().map(|phase| phase.duration_ns).sum::<Nanos>().millis().max(0.1);
    let marks = marks(launch);
    let reach = marks
        .iter()
        .map(|(_, time)| time.millis())
        .filter(|&it| it <= total * FURTHEST_MARK)
        .fold(total, f64::max);
    let axis = Axis { values: 0.0..reach * 1.03, places: bars_at..canvas.right() };

    let marks_at = canvas.bottom;
    let top = marks_at + marks.len() as f64 * LABEL.line_height() + 4.0;
    let height =
        |rows: usize| heading + row_height * rows.max(usize::from(heading == 0.0)) as f64 + 4.0;
    let mut lane_tops = Vec::new();
    let mut bottom = top;
    for (_, rows) in &lanes {
        canvas.block((MARGIN, bottom), (canvas.right(), bottom + height(rows.len())), BAND);
        lane_tops.push(bottom + 2.0);
        bottom += height(rows.len()) + LANE_GAP;
    }
    axis.draw_across(canvas, top, bottom, "Time since the launch began (ms)");

    // The later mark gets the upper line, so that no mark's line crosses another's label.
    for (index, (name, time)) in marks.iter().rev().enumerate() {
        let y = marks_at + LABEL.line_height() * (index as f64 + 0.5);
        let pen = Pen { size: 14.0, ..STRONG }.right();
        if time.millis() > axis.values.end {
            canvas.text((canvas.right(), y), &format!("{name} {time} →"), pen);
        } else {
            let x = axis.place(time.millis());
            let label = format!("{name} {time}");
            // A mark near the left edge has no room on that side.
            canvas.text(((x - 6.0).max(MARGIN + pen.width(&label)), y), &label, pen);
            canvas.dashed_upright(
                x,
                if x - 6.0 < MARGIN + pen.width(&label) { top } else { y - 7.0 },
                bottom,
                INK,
            );
        }
    }

    for ((name, rows), lane_top) in lanes.iter().zip(lane_tops) {
        let label = |canvas: &mut Canvas, at: Point, text: &str, pen: Pen| {
            canvas.text_over_lines(at, text, pen, BAND)
        };
        let pen = if rows.is_empty() { NOTE } else { STRONG };
        label(
            canvas,
            (MARGIN + 8.0, lane_top + if is_narrow { heading } else { ROW } / 2.0),
            name,
            pen,
        );
        for (index, row) in rows.iter().enumerate() {
            let middle = lane_top + heading + row_height * (index as f64 + 0.5);
            let (text_at, bar) =
                if is_narrow { (middle - 8.0, 3.0..13.0) } else { (middle, -8.0..8.0) };
            label(canvas, (titles_at, text_at), &LABEL.fit(&row[0].title, title_room), LABEL);
            label(canvas, (times_until, text_at), &time_of(row), LABEL.right());
            for phase in row {
                let from = axis.place(phase.offset_ns.millis());
                let to = axis.place((phase.offset_ns + phase.duration_ns).millis()).max(from + 1.5);
                canvas.block(
                    (from, middle + bar.start),
                    (to, middle + bar.end),
                    phase_color(&phase.name),
                );
            }
        }
    }
}
