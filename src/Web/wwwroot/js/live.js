// The live chart: one joint's last seconds, what was forecast for them, and the forecast ahead with its interval.
import { Chart } from "./chart.js";
import { poseLegs } from "./legs.js";

/**
 * @typedef {{channel: string, values: number[], low: number[], high: number[]}} Forecast
 * @typedef {{timeS: number, stepS: number, forecasts: Forecast[]}} Output
 * @typedef {{rateHz: number, channels: string[], firstSample: number, samples: Uint8Array, outputs: Output[], shadow: Output[]}} Frame
 */

const pastS = 5;
const leadS = 0.25;

/** A line's recent points. */
class Trail {
  /** @type {number[]} */ times = [];
  /** @type {(number | null)[]} */ values = [];

  /**
   * @param {number} timeS
   * @param {number | undefined} value
   * @param {number} stepS More than this since the last point leaves a gap.
   */
  add(timeS, value, stepS) {
    const last = this.times.at(-1) ?? -Infinity;
    if (timeS <= last) return;
    if (timeS - last > 1.5 * stepS && this.times.length > 0) {
      this.times.push(last + stepS);
      this.values.push(null);
    }
    this.times.push(timeS);
    this.values.push(value !== undefined && Number.isFinite(value) ? value : null);
  }

  /**
   * Drops what has scrolled away, and counts time from the present.
   * @param {number} nowS
   * @returns {import("uplot").AlignedData}
   */
  upTo(nowS) {
    const old = this.times.findLastIndex((time) => time < nowS - pastS);
    [this.times, this.values].forEach((list) => list.splice(0, Math.max(old, 0)));
    const shown = this.times.findLastIndex((time) => time <= nowS) + 1;
    return [this.times.slice(0, shown).map((time) => time - nowS), this.values.slice(0, shown)];
  }
}

/**
 * @param {HTMLElement} host
 * @param {SVGElement} legs
 * @param {{channel: string, yLabel: string, withShadow: boolean}} choice
 */
export function mount(host, legs, { channel, yLabel, withShadow }) {
  let [measured, earlier, shadow] = [new Trail(), new Trail(), new Trail()];
  let nowS = 0;
  let aheadS = 1;
  let [lowest, highest] = [Infinity, -Infinity];
  /** @type {Output | undefined} */
  let latest;

  const lines = [
    { label: "Measured", colour: "ink", dash: [], width: 2 },
    { label: `As forecast ${leadS * 1000} ms earlier`, colour: "series-1", dash: [6, 4], width: 2 },
    { label: "Forecast", colour: "series-0", dash: [], width: 3 },
    ...(withShadow ? [{ label: `Shadow model, ${leadS * 1000} ms earlier`, colour: "series-2", dash: [2, 4], width: 2 }] : []),
  ];
  /** @type {import("uplot").Scales} */
  const scales = {
    x: { range: () => [-pastS, aheadS] },
    // The axis only ever grows, since one that breathes with each stride is hard to read.
    y: {
      range: (_plot, min, max) => {
        if (min == null) return [0, 60];
        lowest = Math.min(lowest, 10 * Math.floor(min / 10));
        highest = Math.max(highest, lowest + 10, 10 * Math.ceil(max / 10));
        return [lowest, highest];
      },
    },
  };
  const bands = [{ label: "90 % interval", colour: "interval" }];
  const chart = new Chart(host, { xLabel: "Time from now (s)", yLabel, height: 340, lines, bands, options: { scales } }, [
    [],
    ...lines.map(() => []),
    [],
    [],
  ]);

  const forecastOf = (/** @type {Output | undefined} */ output) =>
    output?.forecasts.find((forecast) => forecast.channel === channel);

  /** A horizon forecasts the mean over a step, so it is drawn at that step's middle. */
  const timeOf = (/** @type {Output} */ output, /** @type {number} */ horizon) => output.timeS + (horizon + 0.5) * output.stepS;

  /**
   * @param {Trail} trail
   * @param {Output[]} outputs
   */
  function remember(trail, outputs) {
    for (const output of outputs) {
      const horizon = Math.max(0, Math.round(leadS / output.stepS) - 1);
      trail.add(timeOf(output, horizon), forecastOf(output)?.values[horizon], Math.max(output.stepS, 0.2));
    }
  }

  /**
   * @param {number[]} values
   * @returns {import("uplot").AlignedData}
   */
  const ahead = (values) => [values.map((_, horizon) => (latest ? timeOf(latest, horizon) : 0) - nowS), values];

  return {
    /** @param {Frame} frame */
    push(frame) {
      const samples = new Float32Array(frame.samples.slice().buffer);
      const [width, column] = [frame.channels.length, frame.channels.indexOf(channel)];
      if (frame.firstSample / frame.rateHz < nowS)
        [measured, earlier, shadow, latest] = [new Trail(), new Trail(), new Trail(), undefined];
      for (let row = 0; row < samples.length / width; row++) {
        nowS = (frame.firstSample + row) / frame.rateHz;
        measured.add(nowS, column < 0 ? undefined : samples[row * width + column], 1 / frame.rateHz);
      }
      remember(earlier, frame.outputs);
      remember(shadow, frame.shadow);
      latest = frame.outputs.at(-1) ?? latest;
      const { values = [], low = [], high = [] } = forecastOf(latest) ?? {};
      aheadS = Math.max(aheadS, values.length * (latest?.stepS ?? 0));

      const tables = [
        measured.upTo(nowS),
        earlier.upTo(nowS),
        ahead(values),
        ...(withShadow ? [shadow.upTo(nowS)] : []),
        ahead(low),
        ahead(high),
      ];
      chart.plot.setData(uPlot.join(tables));
      host.dataset.forecast = String(values.length > 0);
      poseLegs(legs, frame.channels, samples, frame.rateHz);
    },
    destroy: () => chart.destroy(),
  };
}
