// Follows every link into the timeline and reads its tooltips, and lists the figures that differ
// from the report's tables.

const checked = { links: 0, findings: 0, sections: 0, causes: 0, phases: 0, places: 0, flames: 0, fixes: 0 };
const differences = [];
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const millis = (text) => Number(text?.match(/([\d.]+)\sms/)?.[1]);

/** A time under 1 ms has more digits in the timeline than in a table. */
function expect(kind, shown, stated) {
  checked[kind]++;
  const slack = millis(shown) < 1 ? 0.0501 : 0;
  if (!(Math.abs(millis(shown) - millis(stated)) <= slack)) differences.push([kind, shown, stated]);
}

function cellOf(link, heading) {
  const headings = all("th", link.closest("table")).map((it) => it.textContent);
  return link.closest("tr").cells[headings.indexOf(heading)]?.textContent;
}

const tooltipOf = (item) => timeline.scene.launch.describe(item, item.begin);

function checkSectionRow(link) {
  const [total, count] = [cellOf(link, "Total"), cellOf(link, "Count")];
  expect("links", timeline.status.value, total);
  if (`${timeline.scene.matches.length}` !== count) differences.push(["count", link.textContent]);
  const lines = tooltipOf(timeline.scene.matches[0]);
  expect("sections", lines.find((it) => it.startsWith("Total")) ?? lines[1], total);
}

/** A section must be on the path for at least as long as any cause is blamed on it. */
function checkPlaces(link) {
  const { launch } = timeline.scene;
  const where = link.closest("li").querySelector("a").innerHTML.replaceAll("<wbr>", "");
  const first = where.match(/: <code>([^<]*)<\/code>(?:(?!, )[^(]|\((?![\d.]+&nbsp;ms))*(?:\(([\d.]+)&nbsp;ms\))?/);
  if (!first || where.includes("Estimated")) return;
  const name = Object.assign(document.createElement("p"), { innerHTML: first[1] }).textContent;
  const [start, end = ""] = name.split("…");
  const sections = launch.sectionsNamed((it) => it.startsWith(start) && it.endsWith(end));
  if (sections.length === 0) return;
  const lines = sections.flatMap(tooltipOf).filter((it) => it.startsWith("On the critical path"));
  const onPath = lines.reduce((sum, it) => sum + millis(it) + 0.1, 0);
  const blamed = first[2] ?? 0.95 * millis(link.closest("li").firstChild.textContent);
  checked.places++;
  if (onPath < blamed) differences.push(["place", name, onPath, blamed]);
}

/** A fix must lead to its own work, on a lane that is drawn. */
function checkFix(link) {
  const { matches, rows } = timeline.scene;
  const title = link.textContent.replaceAll("\u00a0", " ");
  checked.fixes++;
  if (!title.startsWith(matches[0].name) || rows.byThread.get(matches[0].thread).isShared) {
    differences.push(["fix", title, timeline.status.value]);
  }
}

/** The table of where the time went links to a cause on both paths. */
function checkBothPaths(link) {
  const { launch, cause, median } = link.dataset;
  const rows = all(`#launch-${Number(launch) + 1} td a[data-cause="${cause}"]:not([data-stretch=both])`);
  const total = rows.reduce((sum, it) => sum + Number(it.closest("tr").cells[2].dataset.number), 0);
  const said = timeline.status.value;
  checked.links++;
  if (said.includes("not the median") !== Boolean(median) || Math.abs(millis(said) - total) > 0.101) {
    differences.push(["median", said, total]);
  }
}

function checkPhases(link) {
  const details = link.closest("details");
  const stated = all(".bars .number", details).map((it) => it.textContent);
  stated.push(all("h3", details).find((it) => it.textContent.startsWith("First frame"))?.textContent);
  timeline.scene.launch.phases.forEach((it, at) => expect("phases", tooltipOf(it)[1], stated[at]));
}

for (const link of all("a[data-launch]")) {
  link.click();
  const { launch, section, cause, stretch, finding, fix } = link.dataset;
  if (timeline.picker.value !== launch) differences.push(["launch", link.textContent]);
  if (section !== undefined) checkSectionRow(link);
  else if (fix !== undefined) checkFix(link);
  else if (stretch === "both" && link.closest("td")) checkBothPaths(link);
  else if (link.closest("td")) {
    expect("links", timeline.status.value, cellOf(link, "Time"));
    expect("causes", tooltipOf(timeline.scene.matches[0]).at(-1), cellOf(link, "Time"));
  } else if (cause || finding) {
    const cost = link.closest("li").firstChild.textContent;
    expect(finding ? "findings" : "links", timeline.status.value, cost);
    if (cause) checkPlaces(link);
  } else checkPhases(link);
}

// The flame graph of several launches shows means, which no table has.
if (!document.getElementById("Launches")) {
  const headings = all("h3").filter((it) => /(until|fully) drawn:/.test(it.textContent));
  for (const [at, frame] of all(".frames > div > button").entries()) {
    expect("flames", frame.title, headings[at].textContent);
  }
}
for (const link of all('a[href^="#"]')) {
  if (!document.getElementById(link.hash.slice(1))) differences.push(["target", link.hash]);
}
