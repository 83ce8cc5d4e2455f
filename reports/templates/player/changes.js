/**
 * A node of the tree that is shown.
 * @typedef {object} Branch
 * @property {TreeRow} row
 * @property {Branch | undefined} parent
 * @property {Branch[]} children
 * @property {number} order Its position among all rows, top first.
 * @property {"" | "added" | "removed" | "changed"} change
 * @property {string[]} labels What changed.
 */

/**
 * Links rows into a tree. Returns the nodes by key, top first.
 * @param {TreeRow[]} rows
 */
function branchesOf(rows) {
  /** @type {Map<string, Branch>} */
  const branches = new Map();
  /** @type {Map<string, number>} */
  const repeats = new Map();
  /** @type {Branch[]} */
  const path = [];
  for (const [order, row] of rows.entries()) {
    const parent = path[row.depth - 1];
    /** @type {Branch} */
    const branch = { row, parent, children: [], order, change: "", labels: [] };
    parent?.children.push(branch);
    path[row.depth] = branch;
    // Two fragments without a hash have the same key.
    const repeat = repeats.get(row.key) ?? 0;
    repeats.set(row.key, repeat + 1);
    branches.set(repeat ? `${row.key}#${repeat}` : row.key, branch);
  }
  return branches;
}

/**
 * Returns the displays of a tree, with its changes since `earlier` and the nodes that it has lost.
 * @param {TreeRow[]} rows
 * @param {TreeRow[]} earlier
 * @param {boolean} isLowering
 */
function treeWithChanges(rows, earlier, isLowering) {
  const [now, before] = [branchesOf(rows), branchesOf(earlier)];
  /** @type {Map<Branch | undefined, Branch>} */
  const successors = new Map();
  /** @type {Map<Branch, number>} The earlier order of each node that has the same parent. */
  const orders = new Map();
  for (const [key, branch] of now) {
    const old = before.get(key);
    if (!old) {
      // A display enters the tree with its first known task, but it existed before.
      if (branch.parent) Object.assign(branch, { change: "added", labels: ["added"] });
      continue;
    }
    successors.set(old, branch);
    if (successors.get(old.parent) === branch.parent) orders.set(branch, old.order);
    else branch.labels.push(`moved from ${old.parent?.row.name}`);
    branch.labels.push(...differences(old.row, branch.row));
  }
  for (const branch of now.values()) labelReordered(branch.children, orders, isLowering);
  for (const branch of now.values()) branch.change ||= branch.labels.length ? "changed" : "";

  const displays = [...now.values()].filter((branch) => !branch.parent);
  for (const old of before.values()) {
    if (successors.has(old)) continue;
    const parent = successors.get(old.parent);
    /** @type {Branch} */
    const removed = { ...old, parent, children: [], change: "removed", labels: ["removed"] };
    successors.set(old, removed);
    (parent?.children ?? displays).splice(old.parent?.children.indexOf(old) ?? 0, 0, removed);
  }
  return displays;
}

/**
 * @param {TreeRow} old
 * @param {TreeRow} row
 */
function differences(old, row) {
  const lost = old.details.filter((detail) => !row.details.includes(detail));
  const was = old.state && old.state !== row.state ? [old.state] : [];
  if (was.length || lost.length) return [`was ${[...was, ...lost].join(", ")}`];
  const gained = row.details.filter((detail) => !old.details.includes(detail));
  if (old.state !== row.state) gained.unshift(row.state);
  return gained.length ? [`now ${gained.join(", ")}`] : [];
}

/**
 * Labels each sibling that has passed another one.
 * @param {Branch[]} siblings
 * @param {Map<Branch, number>} orders
 * @param {boolean} isLowering
 */
function labelReordered(siblings, orders, isLowering) {
  let extreme = Infinity;
  for (const sibling of isLowering ? siblings : siblings.toReversed()) {
    const order = orders.get(sibling);
    if (order === undefined) continue;
    const signed = isLowering ? -order : order;
    if (signed > extreme) sibling.labels.push(isLowering ? "↓ lowered" : "↑ raised");
    extreme = Math.min(extreme, signed);
  }
}
