// Drives the replay player with real input events. Returns what it showed after each action.
(async () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((it) => it.textContent);
  const step = () => Number.parseInt(one(".player output").textContent, 10);
  const title = () => one(".player output b").textContent;
  const event = (name) => new Promise((done) => addEventListener(name, done, { once: true }));
  const press = (key, modifiers = 0) =>
    devtools("Input.dispatchKeyEvent", { type: "keyDown", key, modifiers });
  const centre = (element, share) => {
    element.scrollIntoView({ block: "nearest" });
    const box = element.getBoundingClientRect();
    return { x: box.left + box.width * share, y: box.top + box.height / 2 };
  };
  const click = async (element, share = 0.5) => {
    const mouse = { ...centre(element, share), button: "left", clickCount: 1 };
    await devtools("Input.dispatchMouseEvent", { type: "mousePressed", ...mouse });
    await devtools("Input.dispatchMouseEvent", { type: "mouseReleased", ...mouse });
  };
  const follow = async (link) => {
    const changed = event("hashchange");
    await click(link);
    await changed;
  };
  const seen = { opens: step(), walk: [] };

  const count = Number(one("[type=range]").max) + 1;
  for (let at = 0; at < count; at++) {
    seen.walk.push({
      title: title(),
      about: one(".about").textContent,
      activities: texts(".tree li:not(.container, .removed) .name"),
      changes: all(".tree em").map((it) => `${it.parentElement.firstChild.textContent}: ${it.textContent}`),
    });
    one("[data-does=next]").click();
  }

  await press("Home");
  await press("ArrowRight");
  await press("ArrowRight");
  await press("ArrowLeft");
  seen.byKeys = step();
  await press("End");
  const bottom = (selector) => one(selector).getBoundingClientRect().bottom;
  seen.isLastListed = bottom("[aria-selected=true]") <= bottom(".steps");
  await press("ArrowLeft", 8);
  seen.byMarkKey = title();
  await click(one("[type=range]"), 0.001);
  seen.bySlider = step();
  await click(one("#step-3"));
  await press("ArrowDown");
  seen.byList = [step(), one(".steps").getAttribute("aria-activedescendant")];
  await follow(one(".marks a:has(.mismatch)"));
  seen.byMark = title();
  await follow(one("table a"));
  seen.byTable = title();

  const phone = { width: 360, height: 800, deviceScaleFactor: 1, mobile: false };
  await devtools("Emulation.setDeviceMetricsOverride", phone);
  await devtools("Emulation.setTouchEmulationEnabled", { enabled: true });
  const changed = event("hashchange");
  location.hash = "#step=99999";
  await changed;
  const before = step();
  const tapped = event("click");
  const touchPoints = [centre(one("[data-does=previous]"), 0.5)];
  await devtools("Input.dispatchTouchEvent", { type: "touchStart", touchPoints });
  await devtools("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await tapped;
  seen.byTouch = [before, step()];
  seen.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  seen.foreign = all("img, script").length - 1;

  one("select").value = "com.example.maps";
  one("select").dispatchEvent(new Event("change"));
  await press("Home");
  await press("ArrowRight");
  await press("ArrowRight");
  while (!location.hash.startsWith(`#step=${step()}&`)) await new Promise(requestAnimationFrame);
  seen.followed = texts(".tree li:not(.container, .other) .name");
  seen.listed = [...new Set(texts("[role=option]:not(:has(.mismatch)) .faint"))];
  seen.left = { step: step(), app: one("select").value };
  sessionStorage.seen = JSON.stringify(seen);
})();
