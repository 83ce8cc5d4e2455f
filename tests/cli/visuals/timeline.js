// Helpers that drive the timeline with real browser input events.

const settled = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
const send = (method, params) => devtools(`Input.${method}`, params).then(settled);
const mouse = (type, at, more) => send("dispatchMouseEvent", { type, ...at, ...more });
const touch = (type, ...touchPoints) => send("dispatchTouchEvent", { type, touchPoints });
const LEFT = { button: "left", clickCount: 1 };

async function click(at, clickCount = 1) {
  await mouse("mousePressed", at, { ...LEFT, clickCount });
  await mouse("mouseReleased", at, { ...LEFT, clickCount });
}

async function press(...keys) {
  for (const key of keys) {
    await send("dispatchKeyEvent", { type: "keyDown", key, text: key.length === 1 ? key : "" });
  }
}

async function clickOn(selector, text) {
  const link = [...document.querySelectorAll(selector)].find((it) => it.textContent.includes(text));
  link.scrollIntoView({ block: "center" });
  const { x, y } = link.getClientRects()[0];
  await click({ x: x + 5, y: y + 5 });
}

/** Where the middle of a section is on the screen. */
function placeOf(name) {
  const { launch, rows, view } = timeline.scene;
  const [{ begin, end, depth, thread }] = launch.sectionsNamed((it) => it === name);
  const { left, top, width } = timeline.lanes.getBoundingClientRect();
  return {
    x: left + (width * ((begin + end) / 2 - view.begin)) / (view.end - view.begin),
    y: top + rows.byThread.get(thread).top + LANE.title + LANE.path + (depth + 0.5) * LANE.section,
  };
}

/** The visible time range, in milliseconds. */
const view = () => [timeline.scene.view.begin / 1000, timeline.scene.view.end / 1000];
const status = () => timeline.status.value;
const tip = () => (timeline.tip.hidden ? null : timeline.tip.innerText);
const picture = () => timeline.lanes.toDataURL();

document.getElementById("Timeline").scrollIntoView();
await settled();
