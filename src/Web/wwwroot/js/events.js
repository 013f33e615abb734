// A trial's foot events as upright lines on its charts, and the clicks and drags that correct them.
import { colour } from "./chart.js";

/**
 * @typedef {import("uplot")} UPlot
 * @typedef {{timesS: number[], codes: string, picked: number, leftOut: {startS: number, endS: number, colour: string}[]}} Marks
 *   Each event's code is its leg's letter, l, r or u, in upper case for a strike.
 */

/** With more than this in view, the lines would hide the signals. */
const mostDrawn = 120;
const gripPixels = 6;

/** @type {Record<string, string>} */
const colours = { l: "left", r: "right", u: "series-0" };

export class EventLines {
  /** @type {Marks} */
  marks = { timesS: [], codes: "", picked: -1, leftOut: [] };

  /** @type {{index: number, timeS: number} | null} */
  #dragged = null;

  /**
   * @param {() => void} redraw
   * @param {(index: number, timeS: number | null) => void} report The event's index, or -1, and where it was dropped or clicked.
   */
  constructor(redraw, report) {
    this.redraw = redraw;
    this.report = report;
  }

  /** @param {UPlot} plot */
  draw(plot) {
    const { ctx, bbox } = plot;
    const x = (/** @type {number} */ timeS) =>
      Math.min(Math.max(plot.valToPos(timeS, "x", true), bbox.left), bbox.left + bbox.width);
    const visible = this.#visible(plot);
    ctx.save();
    for (const stride of visible.length > 0 ? this.marks.leftOut : []) {
      const row = stride.colour === "right" ? 2 : 1;
      Object.assign(ctx, { fillStyle: colour(stride.colour), globalAlpha: 0.45 });
      ctx.fillRect(
        x(stride.startS),
        bbox.top + bbox.height - 6 * row * devicePixelRatio,
        x(stride.endS) - x(stride.startS),
        5 * devicePixelRatio,
      );
    }
    for (const index of visible) {
      const code = this.marks.codes[index];
      const isPicked = index === this.marks.picked || index === this.#dragged?.index;
      const timeS = index === this.#dragged?.index ? this.#dragged.timeS : this.marks.timesS[index];
      Object.assign(ctx, { strokeStyle: colour(colours[code.toLowerCase()]), globalAlpha: isPicked ? 1 : 0.6 });
      ctx.lineWidth = (isPicked ? 3 : 1) * devicePixelRatio;
      ctx.setLineDash(code === code.toUpperCase() ? [] : [3, 4]);
      ctx.stroke(new Path2D(`M${x(timeS)} ${bbox.top}v${bbox.height}`));
    }
    ctx.restore();
  }

  /** @param {UPlot} plot */
  listen(plot) {
    const { over } = plot;
    const left = (/** @type {MouseEvent} */ pointer) => pointer.clientX - over.getBoundingClientRect().left;
    let downAt = 0;
    over.style.touchAction = "pan-y";
    over.addEventListener("pointerdown", (down) => {
      downAt = left(down);
      const index = this.#near(plot, downAt);
      if (index < 0) return;
      // This keeps the chart from starting to zoom.
      down.preventDefault();
      over.setPointerCapture(down.pointerId);
      this.#dragged = { index, timeS: this.marks.timesS[index] };
    });
    over.addEventListener("pointermove", (move) => {
      over.style.cursor = this.#dragged || this.#near(plot, left(move)) >= 0 ? "ew-resize" : "";
      if (!this.#dragged) return;
      this.#dragged.timeS = plot.posToVal(left(move), "x");
      this.redraw();
    });
    over.addEventListener("pointerup", (up) => {
      const hasMoved = Math.abs(left(up) - downAt) > 2;
      const timeS = plot.posToVal(left(up), "x");
      if (this.#dragged) this.report(this.#dragged.index, hasMoved ? timeS : null);
      else if (!hasMoved) this.report(-1, timeS);
    });
    over.addEventListener("lostpointercapture", () => {
      this.#dragged = null;
      this.redraw();
    });
  }

  /** @param {UPlot} plot */
  #visible(plot) {
    const { min = 0, max = 0 } = plot.scales.x;
    const first = this.marks.timesS.findIndex((timeS) => timeS >= min);
    const count = this.marks.timesS.filter((timeS) => timeS >= min && timeS <= max).length;
    return count > mostDrawn ? [] : Array.from({ length: count }, (_, i) => first + i);
  }

  /**
   * @param {UPlot} plot
   * @param {number} left
   */
  #near(plot, left) {
    const away = (/** @type {number} */ index) => Math.abs(plot.valToPos(this.marks.timesS[index], "x") - left);
    return (
      this.#visible(plot)
        .filter((index) => away(index) <= gripPixels)
        .sort((a, b) => away(a) - away(b))[0] ?? -1
    );
  }
}
