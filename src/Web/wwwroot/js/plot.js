// Draws a PlotSpec.
import { Chart, colour } from "./chart.js";

/**
 * @typedef {(number | null)[]} Values
 * @typedef {{xLabel: string, yLabel: string, x: number[], height: number, dates: boolean, points: boolean, fromZero: boolean,
 *   lines: (import("./chart.js").LineStyle & {values: Values})[], bands: {label: string, low: Values, high: Values}[],
 *   marks: {x: number, colour: string, dash: number[]}[]}} PlotSpec
 */

const dayS = 86400;

/**
 * @param {HTMLElement} host
 * @param {string} json
 */
export function mount(host, json) {
  let chart = create(host, JSON.parse(json));
  return {
    /** @param {string} changed */
    draw(changed) {
      chart.destroy();
      chart = create(host, JSON.parse(changed));
    },
    destroy: () => chart.destroy(),
  };
}

/**
 * @param {HTMLElement} host
 * @param {PlotSpec} spec
 */
function create(host, spec) {
  const [first, last] = [spec.x[0], spec.x[spec.x.length - 1]];
  const margin = Math.max(dayS, (last - first) * 0.04);
  /** @type {import("uplot").Scales} */
  const scales = {
    x: spec.dates ? { range: [first - margin, last + margin] } : {},
    y: spec.fromZero ? { range: (_plot, _min, max) => [0, max * 1.05 || 1] } : {},
  };
  const bands = spec.bands.map((band) => ({ label: band.label, colour: "band" }));
  return new Chart(host, { ...spec, bands, options: { scales, hooks: { drawAxes: [(plot) => drawMarks(plot, spec)] } } }, [
    spec.x,
    ...spec.lines.map((line) => line.values),
    ...spec.bands.flatMap((band) => [band.low, band.high]),
  ]);
}

/**
 * @param {import("uplot")} plot
 * @param {PlotSpec} spec
 */
function drawMarks(plot, spec) {
  const { ctx, bbox } = plot;
  ctx.save();
  for (const mark of spec.marks) {
    Object.assign(ctx, { strokeStyle: colour(mark.colour), lineWidth: devicePixelRatio });
    ctx.setLineDash(mark.dash.map((length) => length * devicePixelRatio));
    ctx.stroke(new Path2D(`M${plot.valToPos(mark.x, "x", true)} ${bbox.top}v${bbox.height}`));
  }
  ctx.restore();
}
