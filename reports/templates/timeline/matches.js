// Finds the items that a search or a link selects, and describes them in a sentence.

/** @typedef {{items: Item[], summary: string}} Matches */

/** Longer names are shortened, so that the status usually fits on one line. */
const LONGEST_NAME = 90;

/** @type {Matches} */
const NO_MATCHES = { items: [], summary: "" };

/** @type {(text: string, most: number) => string} */
function shortened(text, most) {
  return text.length > most ? `${text.slice(0, most)}…` : text;
}

/**
 * Finds the sections, causes and sampled methods whose names contain some text.
 * @param {Launch} launch
 * @param {string} text
 * @returns {Matches}
 */
function matchesOfSearch(launch, text) {
  const words = text.trim().toLowerCase();
  if (!words) return NO_MATCHES;
  /** @param {string} name */
  const fits = (name) => name.toLowerCase().includes(words);
  const sections = launch.sectionsNamed(fits);
  const steps = launch.path.filter((it) => fits(it.name) || it.cause === words);
  const methods = launch.methodsNamed(fits);
  const counts = {
    section: sections.length,
    cause: timesByCause(steps).length,
    method: methods.count,
  };
  const found = Object.entries(counts).filter(([, count]) => count > 0);
  if (found.length === 0)
    return { items: [], summary: "No section matches, and no cause or method." };
  const list = new Intl.ListFormat("en-GB").format(found.map(([noun, it]) => counted(it, noun)));
  const verb = found.length === 1 && found[0][1] === 1 ? "matches" : "match";
  const items = [...sections, ...steps, ...methods.steps];
  return { items, summary: `${list} ${verb}. › goes to the longest.` };
}

/**
 * The summary gives the time of the fix's work, which is not what it would save.
 * @type {(launch: Launch, index: number, caution: string) => Matches}
 */
function matchesOfFix(launch, index, caution) {
  const [{ title, count, total, part }, items] = [launch.fixes[index], launch.workOfFix(index)];
  const sentences = [
    `${caution}${inMillis(total / 1000)} in ${counted(count, "place")} for this fix: ${title}.`,
    part && `It counts ${inMillis(part / 1000)} of that, as a Baseline Profile removes a part.`,
    count > items.length && `The longest ${items.length} are marked.`,
    count > 1 && "› goes to the longest.",
  ];
  return { items, summary: sentences.filter(Boolean).join(" ") };
}

/**
 * Finds what a link refers to. The summary begins with the time that the link's row gives.
 * @param {Launch} launch
 * @param {DOMStringMap} link Its `data-` attributes.
 * @returns {Matches}
 */
function matchesOfLink(launch, { cause, stretch, median, finding, section, fix }) {
  const caution = median ? "This run, not the median: " : "";
  if (fix !== undefined) return matchesOfFix(launch, Number(fix), caution);
  /** @type {(items: Item[], subject: string) => Matches} */
  const described = (items, subject) => {
    const summary = `${subject}, in ${counted(items.length, "place")}.`;
    return { items, summary: items.length > 1 ? `${summary} › goes to the longest.` : summary };
  };
  if (section !== undefined) {
    const { sections, total } = launch.mainSections(section);
    const subject = `${launch.sectionTotal(total)} of ${shortened(section, LONGEST_NAME)}`;
    return described(sections, `${subject} on the main thread ${UNTIL_DRAWN}`);
  }
  const steps = finding ? launch.stepsOfFinding(finding) : launch.stepsOf(cause ?? "", stretch);
  if (steps.length === 0) return NO_MATCHES;
  const [[name], ...others] = timesByCause(steps);
  const subject = `${inMillis(totalOf(steps))} of ${name}`;
  if (finding) {
    const rest = others.length > 0 ? ` and ${counted(others.length, "other cause")}` : "";
    return described(steps, `${subject}${rest} for this finding`);
  }
  const [drawn, later] = [false, true].map((it) => totalOf(steps.filter((s) => s.isLater === it)));
  const both = `(${inMillis(drawn)} ${UNTIL_DRAWN}, ${inMillis(later)} to fully drawn)`;
  const when = later === 0 ? UNTIL_DRAWN : drawn === 0 ? TO_FULLY_DRAWN : both;
  return described(steps, `${caution}${subject} ${when}`);
}
