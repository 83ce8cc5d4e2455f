/**
 * The data that html/player/data.rs writes. A text is an index into `texts`.
 * @typedef {object} RecordingData
 * @property {string[]} texts
 * @property {[number, number, number, number, number, number[]][]} rows
 * @property {(number[] | null)[]} frames
 * @property {[string, number, number, number | null, number | null, number[], number[], number[][]][]} moments
 * @property {number} first
 *
 * @typedef {Recording["rows"][number]} TreeRow
 * @typedef {Recording["moments"][number]} Moment
 */

/** Each frame is an edit of the one before. Every so many are kept whole, so that seeking is fast. */
const KEYFRAME_INTERVAL = 64;

/** The moments of a replay, and the tree at each of them. */
class Recording {
  /** @param {RecordingData} data */
  constructor({ texts, rows, frames, moments, first }) {
    const text = (/** @type {number} */ index) => texts[index];
    this.frames = frames;
    this.first = first;
    this.rows = rows.map(([depth, key, name, app, state, details]) => ({
      depth,
      key: text(key),
      name: text(name),
      app: text(app),
      state: text(state),
      details: details.map(text),
    }));
    this.moments = moments.map(([kind, frame, changes, task, line, own, keys, remarks], index) => {
      const [title, subject, app, when, input, logLine] = own.map(text);
      return {
        ...{ index, kind, frame, task, line, title, subject, app, when, input, logLine },
        hasChanges: changes > 0,
        isLowering: changes === 2,
        keys: keys.map(text),
        remarks: remarks.map((remark) => remark.map(text)),
      };
    });
    /** @type {number[][]} The rows before every KEYFRAME_INTERVAL-th frame. */
    this.keyframes = [[]];
  }

  /**
   * Returns the rows of a frame, or of the last recorded one before it.
   * @param {number} frame
   */
  rowsAt(frame) {
    const keyframe = Math.min(Math.floor(frame / KEYFRAME_INTERVAL), this.keyframes.length - 1);
    let ids = this.keyframes[keyframe];
    for (let at = keyframe * KEYFRAME_INTERVAL; at <= frame; at++) {
      if (at % KEYFRAME_INTERVAL === 0) this.keyframes[at / KEYFRAME_INTERVAL] = ids;
      const pieces = this.frames[at];
      if (!pieces) continue;
      const edited = [];
      for (let piece = 0; piece < pieces.length; piece++) {
        if (pieces[piece] >= 0) {
          edited.push(pieces[piece]);
          continue;
        }
        const [count, from] = [-pieces[piece], pieces[++piece]];
        for (let kept = from; kept < from + count; kept++) edited.push(ids[kept]);
      }
      ids = edited;
    }
    return ids.map((id) => this.rows[id]);
  }

  apps() {
    const apps = new Set([...this.rows, ...this.moments].map((it) => it.app));
    return [...apps].filter(Boolean).sort();
  }

  /**
   * Returns the moments of an app and of its tasks, and those that concern every app.
   * @param {string} app
   */
  momentsOf(app) {
    if (!app) return this.moments;
    const tasks = new Set(this.moments.filter((it) => it.app === app).map((it) => it.task));
    return this.moments.filter(
      (it) => it.app === app || (it.task === null ? !it.app : tasks.has(it.task)),
    );
  }
}
