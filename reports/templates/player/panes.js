/** The height of a line in the list of steps, in pixels, as in player.css. */
const STEP_HEIGHT = 28;

/** The timeline has this many places for each kind of mark, however long the log is. */
const MARK_PLACES = 300;

/**
 * Makes an element. Strings become text, so a name from a capture cannot become markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} content
 */
function playerElement(tag, className, ...content) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...content);
  return element;
}

/**
 * Lets a long name break after its slash and before its dots.
 * @param {string} name
 */
function breakableName(name) {
  return name.split(/(?<=\/)|(?<=\w)(?=\.)/).flatMap((it) => [it, playerElement("wbr", "")]);
}

/**
 * Returns a moment's activity without its package, or else its task or its file.
 * @param {Moment} moment
 */
function shortSubject({ subject, task, input }) {
  if (subject) return subject.includes("/") ? (subject.split(/[./]/).at(-1) ?? "") : subject;
  return task === null ? (input.split(/[\\/]/).at(-1) ?? "") : `task ${task}`;
}

/**
 * @param {Branch} branch
 * @param {(row: TreeRow) => boolean} isWanted
 * @returns {boolean}
 */
function holdsRow(branch, isWanted) {
  return isWanted(branch.row) || branch.children.some((child) => holdsRow(child, isWanted));
}

/**
 * Returns the lines of a tree, and whether it has containers with no activity.
 * @param {Branch[]} displays
 * @param {{ keys: string[], app: string, showsEmpty: boolean }} view
 */
function treeLines(displays, { keys, app, showsEmpty }) {
  const lines = document.createDocumentFragment();
  let hasEmpty = false;
  /** @type {(branch: Branch, depth: number) => void} */
  const add = (branch, depth) => {
    const { row, parent, change, labels } = branch;
    const isSubject = keys.includes(row.key);
    if (parent && !holdsRow(branch, (it) => Boolean(it.app) || keys.includes(it.key))) {
      hasEmpty = true;
      if (!showsEmpty) return;
    }
    const line = playerElement(
      "li",
      change,
      playerElement("span", "name", ...breakableName(row.name)),
    );
    line.classList.toggle("container", !row.app);
    line.classList.toggle("resumed", row.state === "resumed");
    line.classList.toggle("subject", isSubject);
    line.classList.toggle("other", Boolean(app) && !holdsRow(branch, (it) => it.app === app));
    line.style.setProperty("--depth", String(depth));
    line.ariaLevel = String(depth + 1);
    const details = row.details.filter((detail) => !parent?.row.details.includes(detail));
    if (row.app && depth === 1) details.unshift("task unknown");
    if (row.state && change !== "removed")
      line.append(" ", playerElement("span", "status", row.state));
    if (details.length) line.append(" ", playerElement("span", "faint", details.join(", ")));
    if (labels.length) line.append(" ", playerElement("em", "", labels.join(", ")));
    lines.append(line);
    for (const child of branch.children) add(child, depth + 1);
  };
  for (const display of displays) add(display, 0);
  return { lines, hasEmpty };
}

/**
 * Describes a moment: what happened, why, and the line that shows it.
 * @param {Moment} moment
 */
function momentDetails({ title, subject, task, remarks, logLine, when, input, line }) {
  const details = document.createDocumentFragment();
  const place = task === null ? "" : `${subject ? " in " : ""}task ${task}`;
  details.append(
    playerElement("p", "", playerElement("b", "", title), " ", ...breakableName(subject), place),
  );
  for (const [tone, label, text] of remarks) {
    const paragraph = playerElement("p", tone, label && playerElement("b", "", `${label}: `));
    for (const [index, piece] of text.split("`").entries()) {
      paragraph.append(index % 2 ? playerElement("code", "", ...breakableName(piece)) : piece);
    }
    details.append(paragraph);
  }
  if (logLine) details.append(playerElement("pre", "", `${when} ${logLine}`.trim()));
  const source = [!logLine && when, line === null ? input : `${input}:${line}`];
  details.append(playerElement("p", "faint", source.filter(Boolean).join(" · ")));
  return details;
}

/**
 * @param {Moment} moment
 * @param {number} position Its position in the list.
 * @param {number} count The length of the list.
 */
function stepOption(moment, position, count) {
  const option = playerElement(
    "div",
    "",
    playerElement("span", "number", String(moment.index + 1)),
    playerElement("i", moment.kind),
    playerElement("b", "", moment.title),
    playerElement("span", "faint", shortSubject(moment)),
  );
  option.style.top = `${position * STEP_HEIGHT}px`;
  return Object.assign(option, {
    id: `step-${moment.index + 1}`,
    role: "option",
    title: `${moment.when} ${moment.subject}`.trim(),
    ariaPosInSet: String(position + 1),
    ariaSetSize: String(count),
  });
}

/**
 * Returns the marks on the timeline. Of those that would cover each other, the first is kept.
 * @param {Moment[]} moments
 * @param {(moment: Moment) => string} addressOf
 */
function timelineMarks(moments, addressOf) {
  /** @type {Map<string, HTMLElement>} */
  const marks = new Map();
  for (const [position, moment] of moments.entries()) {
    const share = position / Math.max(moments.length - 1, 1);
    const place = `${moment.kind} ${Math.round(share * MARK_PLACES)}`;
    if (moment.kind === "step" || marks.has(place)) continue;
    const mark = playerElement("a", "", playerElement("i", moment.kind));
    const title = `${moment.title} ${moment.subject}`;
    mark.style.left = `${share * 100}%`;
    marks.set(place, Object.assign(mark, { href: addressOf(moment), title, tabIndex: -1 }));
  }
  return marks.values();
}
