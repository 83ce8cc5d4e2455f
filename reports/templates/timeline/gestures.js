// Turns mouse, wheel and touch events into pan, zoom, hover and tap gestures.

/**
 * Horizontal positions are fractions of the canvas's width.
 * @typedef {object} Gestures
 * @property {(share: number) => void} pan
 * @property {(factor: number, around: number) => void} zoom
 * @property {(event?: MouseEvent) => void} point
 * @property {(event: MouseEvent) => void} tap
 * @property {(event: MouseEvent) => void} doubleTap
 */

/** A pointer that moves fewer pixels than this still counts as a tap. */
const TAP_SLACK = 5;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Gestures} gestures
 */
function followGestures(canvas, gestures) {
  /** @type {Map<number, number>} The last position of each pressed pointer. */
  const down = new Map();
  let travelled = 0;
  /** @param {number} x */
  const shareAt = (x) => (x - canvas.getBoundingClientRect().left) / canvas.clientWidth;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    travelled = down.size > 0 ? Infinity : 0;
    down.set(event.pointerId, event.clientX);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [down.get(event.pointerId), event.clientX];
    if (before === undefined) return gestures.point(event);
    down.set(event.pointerId, now);
    travelled += Math.abs(now - before);
    const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
    if (other === undefined) return gestures.pan((before - now) / canvas.clientWidth);
    // Fingers that are nearly above one another would zoom wildly.
    const [was, is] = [before, now].map((x) => Math.max(Math.abs(x - other), 20));
    gestures.zoom(is / was, shareAt(other));
  });
  canvas.addEventListener("pointerup", (event) => {
    if (down.delete(event.pointerId) && travelled < TAP_SLACK) gestures.tap(event);
  });
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") gestures.point();
  });
  canvas.addEventListener("dblclick", gestures.doubleTap);

  // A plain wheel event scrolls the page. A touchpad pinch arrives as a wheel event with Ctrl.
  /** @param {WheelEvent} event */
  const turn = (event) => {
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    const [across, along] = [event.deltaX * unit, event.deltaY * unit];
    if (event.ctrlKey || event.metaKey) {
      gestures.zoom(Math.exp(-Math.max(-40, Math.min(along, 40)) / 100), shareAt(event.clientX));
    } else if (event.shiftKey || Math.abs(across) > Math.abs(along)) {
      gestures.pan((across || along) / canvas.clientWidth);
    } else return;
    event.preventDefault();
  };
  canvas.addEventListener("wheel", turn, { passive: false });
}
