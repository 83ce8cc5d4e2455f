// Computes the vertical layout of the timeline, in CSS pixels.

const HEAD = { marks: 0, axis: 17, phases: 35, path: 57, bar: 20, height: 80 };
const LANE = { title: 19, path: 7, section: 17, gap: 5 };

/** A thread with less of the critical path shares a lane until that lane is expanded. */
const LEAST_SHARE = 0.015;
const MOST_OWN_LANES = 7;
const MOST_LANES_OF_FIX = 3;
/** Deeper sections are shown only when the lane is expanded. */
const USUAL_DEPTH = 7;

/**
 * @typedef {object} Lane
 * @property {Thread[]} threads One thread, or all threads that share the lane.
 * @property {boolean} isShared
 * @property {number} depth How many rows of sections it shows.
 * @property {number} fullDepth
 * @property {number} top
 * @property {number} bottom
 */

class Rows {
  /** @param {Launch} launch */
  constructor(launch) {
    this.launch = launch;
    const [main, ...others] = launch.threads;
    others.sort((a, b) => totalOf(b.steps) - totalOf(a.steps));
    // A long idle wait for fully drawn must not make every other thread look small.
    const least = LEAST_SHARE * totalOf(launch.drawn);
    const large = others.filter((it) => totalOf(it.steps) >= least);
    const longest = large.slice(0, MOST_OWN_LANES - 1);
    // A fix's work can be on a thread that is never on the path.
    const withFix = launch.fixes.flatMap(({ places }) =>
      places.slice(0, MOST_LANES_OF_FIX).map(([thread]) => launch.threads[thread]),
    );
    const own = others.filter(
      (it) => others.length <= 3 || longest.includes(it) || withFix.includes(it),
    );
    /** @param {Thread[]} threads */
    const appsFirst = (threads) => threads.toSorted((a, b) => Number(b.isApps) - Number(a.isApps));
    this.own = [main, ...appsFirst(own)];
    this.minor = appsFirst(others.filter((it) => !own.includes(it)));
    this.showsMinor = false;
    /** @type {Map<Thread, number>} */
    this.depths = new Map(
      this.own.map((it) => [it, it === main ? USUAL_DEPTH : it.isApps ? 4 : 2]),
    );
    /** @type {Lane[]} */
    this.lanes = [];
    /** @type {Map<Thread | undefined, Lane>} */
    this.byThread = new Map();
    this.height = 0;
    this.arrange();
  }

  arrange() {
    this.lanes = [];
    this.height = 0;
    /** @type {(threads: Thread[], isShared: boolean) => void} */
    const add = (threads, isShared) => {
      const sections = isShared ? [] : threads[0].sections;
      const fullDepth = sections.reduce((most, it) => Math.max(most, it.depth + 1), 0);
      const depth = Math.min(fullDepth, this.depths.get(threads[0]) ?? 0);
      const top = this.height;
      this.height += LANE.title + LANE.path + depth * LANE.section + LANE.gap;
      const lane = { threads, isShared, depth, fullDepth, top, bottom: this.height };
      this.lanes.push(lane);
      for (const thread of threads) this.byThread.set(thread, lane);
    };
    for (const thread of this.own) add([thread], false);
    if (this.minor.length > 0) add(this.minor, true);
    if (this.showsMinor) for (const thread of this.minor) add([thread], false);
  }

  /**
   * Expands or collapses a lane.
   * @param {Lane} lane
   */
  toggle(lane) {
    if (lane.isShared) this.showsMinor = !this.showsMinor;
    else this.depths.set(lane.threads[0], lane.depth < lane.fullDepth ? lane.fullDepth : 0);
    this.arrange();
  }

  /**
   * Expands any lane that hides an item, and returns the item's y coordinate.
   * @param {Item} item
   */
  reveal(item) {
    if (item.kind === "phase" || !item.thread) return 0;
    const depth = item.kind === "step" ? 0 : item.depth + 1;
    this.showsMinor ||= this.minor.includes(item.thread);
    this.depths.set(item.thread, Math.max(depth, this.depths.get(item.thread) ?? 0));
    this.arrange();
    return (this.byThread.get(item.thread)?.top ?? 0) + LANE.title + depth * LANE.section;
  }

  /**
   * Returns the lane at `y` and the items in the row there. A title row has no items.
   * @param {number} y
   * @returns {{lane?: Lane, items?: Item[]}}
   */
  at(y) {
    const lane = this.lanes.find((it) => y >= it.top && y < it.bottom);
    if (!lane || y < lane.top + LANE.title - 2) return { lane };
    const depth = Math.floor((y - lane.top - LANE.title - LANE.path) / LANE.section);
    if (depth < 0 || lane.depth === 0) {
      const waits = lane.isShared ? [] : this.launch.waitsOf(lane.threads[0]);
      return { lane, items: [...lane.threads.flatMap((it) => it.steps), ...waits] };
    }
    const items = lane.threads[0].sections.filter((it) => it.depth === depth && depth < lane.depth);
    return { lane, items };
  }
}
