/**
 * Zooms in so that a frame and its ancestors fill the width, or zooms out if they already do.
 * @param {Element} frames
 * @param {Element} frame
 */
function zoomFlame(frames, frame) {
  const isLast = frame.matches(".zoomed") && !frame.querySelector(".zoomed");
  for (const other of frames.querySelectorAll(".zoomed")) other.classList.remove("zoomed");
  if (isLast) return;
  for (let at = /** @type {Element | null} */ (frame); at && at !== frames; at = at.parentElement) {
    at.classList.add("zoomed");
  }
}

for (const frames of document.querySelectorAll(".flame .frames")) {
  for (const kind of ["click", "pointerover", "focusin"]) {
    frames.addEventListener(kind, ({ target }) => {
      if (!(target instanceof HTMLButtonElement) || !target.parentElement) return;
      if (frames.nextElementSibling) frames.nextElementSibling.textContent = target.title;
      if (kind === "click") zoomFlame(frames, target.parentElement);
    });
  }
}
