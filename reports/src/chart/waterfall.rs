//! Charts one launch: its phases in one lane per process, then the time to fully drawn.

use plotters::style::RGBColor;

use super::axis::Axis;
use super::canvas::{Canvas, MARGIN};
use super::palette::{BAND, INK, LATER, owner_color, phase_color};
use super::pen::{LABEL, NOTE, Pen, STRONG};
use super::render::Chart;
use crate::answer::{Actor, Launch, Nanos, Phase, RunGroup, with_variant};
use crate::wording::launch::phase_time;

const LANES: [(&str, &[Actor]); 4] = [
    ("Caller", &[Actor::Caller, Actor::PreviousApp]),
    ("system_server", &[Actor::SystemServer]),
    ("Zygote", &[Actor::Zygote]),
    ("App", &[Actor::App]),
];

const ROW: f64 = 26.0;
const LANE_GAP: f64 = 5.0;

/// The most causes that get a row after the first frame.
const MOST_CAUSES: usize = 4;

struct WaterfallRow {
    title: String,
    time: String,
    color: RGBColor,
    /// Each bar's offset and duration.
    bars: Vec<(Nanos, Nanos)>,
}

/// Returns the waterfall of a launch, which may be the typical one of a group.
pub(super) fn of(launch: Launch, group: Option<&RunGroup<'_>>) -> Chart<'static> {
    let typical = group.filter(|it| it.launches.len() > 1).map(|it| {
        let (number, count) = (it.summary.typical + 1, it.launches.len());
        format!(", launch {number}, closest to the median of {count} runs")
    });
    let (typical, variant) = (typical.unwrap_or_default(), group.and_then(|it| it.variant));
    let title = format!("{}: {}", with_variant(launch.cohort().title(), variant), launch.result());
    Chart::new("waterfall", title, format!("{}{typical}", launch.label()), move |canvas| {
        draw(canvas, &launch)
    })
}

/// Returns a lane's rows. A phase that occurs several times gets one row.
fn phase_rows(launch: &Launch, actors: &[Actor]) -> Vec<WaterfallRow> {
    let mut rows: Vec<Vec<&Phase>> = Vec::new();
    for phase in launch.phases.iter().filter(|phase| actors.contains(&phase.actor)) {
        match rows.iter_mut().find(|row| row[0].name == phase.name) {
            Some(row) => row.push(phase),
            None => rows.push(vec![phase]),
        }
    }
    let rows = rows.into_iter().map(|phases| {
        let time: Nanos = phases.iter().map(|phase| phase.duration_ns).sum();
        WaterfallRow {
            title: phases[0].title.clone(),
            time: phase_time(time, phases.iter().any(|phase| phase.unfinished)),
            color: phase_color(&phases[0].name),
            bars: phases.iter().map(|it| (it.offset_ns, it.duration_ns)).collect(),
        }
    });
    rows.collect()
}

/// Returns a row for the time from the first frame to fully drawn, and rows for its largest causes.
fn later_rows(launch: &Launch, marks: &[TimeMark]) -> Vec<WaterfallRow> {
    let row = |title: &str, color, bars: Vec<(Nanos, Nanos)>| WaterfallRow {
        title: title.to_owned(),
        time: format!("{:.1} ms", bars.iter().map(|it| it.1).sum::<Nanos>().millis()),
        color,
        bars,
    };
    let [first, full] = marks else { return Vec::new() };
    if full.at <= first.at {
        return Vec::new();
    }
    let whole = vec![(first.at, Nanos(full.at.0.saturating_sub(first.at.0)))];
    let mut rows = vec![row("First frame to fully drawn", LATER, whole)];
    if let Some((path, timeline)) = launch.to_fully_drawn.as_ref().zip(launch.timeline.as_ref()) {
        let large =
            path.causes.iter().filter(|it| it.duration_ns.share_of(path.duration()) >= 0.03);
        rows.extend(large.take(MOST_CAUSES).map(|cause| {
            let mut bars = Vec::<(Nanos, Nanos)>::new();
            for segment in timeline.to_fully_drawn.iter().filter(|it| it.cause == cause.id) {
                match bars.last_mut() {
                    Some(last) if last.0 + last.1 == segment.offset_ns => {
                        last.1 += segment.duration_ns
                    }
                    _ => bars.push((segment.offset_ns, segment.duration_ns)),
                }
            }
            row(&format!("· {}", cause.title), owner_color(cause.owner), bars)
        }));
    }
    rows
}

struct TimeMark {
    label: String,
    /// TTID and TTFD begin a little after the launch, so this is not quite their value.
    at: Nanos,
}

fn marks(launch: &Launch) -> Vec<TimeMark> {
    let mark = |name: &str, time: Option<Nanos>, at: Option<Nanos>| {
        time.map(|time| TimeMark { label: format!("{name} {time}"), at: at.unwrap_or(time) })
    };
    let timeline = launch.timeline.as_ref();
    let ttid = mark("TTID", launch.ttid_ns, timeline.and_then(|timeline| timeline.first_frame_ns));
    let ttfd = mark("TTFD", launch.ttfd_ns, timeline.and_then(|timeline| timeline.fully_drawn_ns));
    let displayed = mark("Displayed", launch.displayed_ms.and(launch.duration_ns), None);
    let fully_drawn =
        mark("Fully drawn", launch.fully_drawn_ms.map(Nanos::from_whole_millis), None);
    ttid.or(displayed).into_iter().chain(ttfd.or(fully_drawn)).collect()
}

fn draw(canvas: &mut Canvas, launch: &Launch) {
    let marks = marks(launch);
    let mut lanes = Vec::from(LANES.map(|(name, actors)| (name, phase_rows(launch, actors))));
    lanes.extend(Some(("Once drawn", later_rows(launch, &marks))).filter(|it| !it.1.is_empty()));
    let all_rows = || lanes.iter().flat_map(|(_, rows)| rows);
    // On a narrow page a lane's name goes above its rows, and a row's label above its bar.
    let is_narrow = canvas.is_narrow();
    let (heading, row_height) = if is_narrow { (22.0, 34.0) } else { (0.0, ROW) };
    let titles_at = MARGIN + 8.0 + if is_narrow { 0.0 } else { STRONG.width(LANES[1].0) + 16.0 };
    let times_width = LABEL.widest(all_rows().map(|row| &row.time)) + 12.0;
    let title_room = match is_narrow {
        true => canvas.right() - 8.0 - times_width - titles_at,
        false => LABEL.widest(all_rows().map(|row| &row.title)).min(canvas.width * 0.36),
    };
    let times_until = titles_at + title_room + times_width;
    let bars_at = if is_narrow { titles_at } else { times_until + 14.0 };

    let total =
        launch.phases.iter().map(|phase| phase.duration_ns).sum::<Nanos>().millis().max(0.1);
    let reach = marks.iter().map(|it| it.at.millis()).fold(total, f64::max);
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
    for (index, TimeMark { label, at }) in marks.iter().rev().enumerate() {
        let y = marks_at + LABEL.line_height() * (index as f64 + 0.5);
        let pen = Pen { size: 14.0, ..STRONG }.right();
        let x = axis.place(at.millis());
        // A mark near the left edge has no room on that side.
        let least = MARGIN + pen.width(label);
        canvas.text(((x - 6.0).max(least), y), label, pen);
        canvas.dashed_upright(x, if x - 6.0 < least { top } else { y - 7.0 }, bottom, INK);
    }

    for ((name, rows), lane_top) in lanes.iter().zip(lane_tops) {
        let pen = if rows.is_empty() { NOTE } else { STRONG };
        let name_at = lane_top + if is_narrow { heading } else { ROW } / 2.0;
        canvas.text_over_lines((MARGIN + 8.0, name_at), name, pen, BAND);
        for (index, row) in rows.iter().enumerate() {
            let middle = lane_top + heading + row_height * (index as f64 + 0.5);
            let (text_at, bar) =
                if is_narrow { (middle - 8.0, 3.0..13.0) } else { (middle, -8.0..8.0) };
            let title = LABEL.fit(&row.title, title_room);
            canvas.text_over_lines((titles_at, text_at), &title, LABEL, BAND);
            canvas.text_over_lines((times_until, text_at), &row.time, LABEL.right(), BAND);
            for &(offset, length) in &row.bars {
                let from = axis.place(offset.millis());
                // A single bar must stay visible, but many slivers must not look longer than they
                // are.
                let least = if row.bars.len() > 8 { 0.5 } else { 1.5 };
                let to = axis.place((offset + length).millis()).max(from + least);
                canvas.block((from, middle + bar.start), (to, middle + bar.end), row.color);
            }
        }
    }
}
