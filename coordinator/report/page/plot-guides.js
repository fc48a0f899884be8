/* Draws a plot's bands, rules and intervals, for which Chart.js has nothing of its own. */
"use strict";

/* A narrow interval on a long axis would otherwise be thinner than a pixel. */
const THINNEST_BAND_PX = 4;
const WHISKER_CAP_PX = 4;
const RULE_DASH = [6, 4];

/**
 * @param {ChartScale} scale
 * @param {number} from
 * @param {number} to
 */
function pixelSpan(scale, from = scale.min, to = scale.max) {
    const a = scale.getPixelForValue(from);
    const b = scale.getPixelForValue(to);
    return { middle: (a + b) / 2, size: Math.abs(b - a) };
}

/**
 * @param {Chart} chart
 * @param {Band} band
 */
function traceBand({ ctx, scales }, band) {
    const x = pixelSpan(scales.x, band.left, band.right);
    const y = pixelSpan(scales.y, band.bottom, band.top);
    // Bands with a top follow one another along x, and would overlap if they were widened.
    const width = isKnown(band.top) ? x.size : Math.max(x.size, THINNEST_BAND_PX);
    const height = Math.max(y.size, THINNEST_BAND_PX);
    ctx.rect(x.middle - width / 2, y.middle - height / 2, width, height);
}

/**
 * @param {Chart} chart
 * @param {Rule} rule
 */
function traceRule({ ctx, scales, chartArea }, rule) {
    const at = scales[rule.axis].getPixelForValue(rule.value);
    if (rule.axis === "x") {
        ctx.moveTo(at, chartArea.top);
        ctx.lineTo(at, chartArea.bottom);
    } else {
        ctx.moveTo(chartArea.left, at);
        ctx.lineTo(chartArea.right, at);
    }
}

/**
 * An end that is off the axis is put just outside it, since a log axis has no place below zero.
 * @param {Chart} chart
 * @param {Series} series
 */
function intervalPixels({ scales, chartArea }, { points }) {
    const pixel = (/** @type {number} */ y) =>
        y < scales.y.min ? chartArea.bottom + 2 : scales.y.getPixelForValue(y);
    return points.flatMap(({ x, low, high }) => isKnown(low) && isKnown(high)
        ? [{ x: scales.x.getPixelForValue(x), low: pixel(low), high: pixel(high) }] : []);
}

/**
 * @param {Chart} chart
 * @param {Series} series
 */
function drawIntervals(chart, series) {
    const { ctx } = chart;
    const intervals = intervalPixels(chart, series);
    ctx.beginPath();
    if (series.dash) {
        intervals.forEach(({ x, high }) => ctx.lineTo(x, high));
        intervals.reverse().forEach(({ x, low }) => ctx.lineTo(x, low));
        ctx.fillStyle = GREYS.band;
        ctx.fill();
        return;
    }
    for (const { x, low, high } of intervals) {
        ctx.moveTo(x, low);
        ctx.lineTo(x, high);
        [low, high].forEach(y => ctx.rect(x - WHISKER_CAP_PX, y, 2 * WHISKER_CAP_PX, 0));
    }
    ctx.strokeStyle = series.colour;
    ctx.stroke();
}

/**
 * @param {Chart} chart
 * @param {Plot} plot
 */
function drawGuides(chart, { series, bands = [], rules = [] }) {
    const { ctx, chartArea: area } = chart;
    ctx.save();
    ctx.beginPath();
    ctx.rect(area.left, area.top, area.right - area.left, area.bottom - area.top);
    ctx.clip();

    ctx.beginPath();
    bands.forEach(band => traceBand(chart, band));
    ctx.fillStyle = GREYS.band;
    ctx.fill();

    ctx.lineWidth = 1;
    series.forEach(each => drawIntervals(chart, each));

    ctx.strokeStyle = GREYS.text;
    for (const rule of rules) {
        ctx.beginPath();
        ctx.setLineDash(ruleDash(rule));
        traceRule(chart, rule);
        ctx.stroke();
    }
    ctx.restore();
}

/** @param {Rule} rule */
function ruleDash(rule) {
    return rule.axis === "y" ? RULE_DASH : [];
}

/**
 * @param {Plot} plot
 * @returns {ChartPlugin}
 */
function guidesPlugin(plot) {
    return { id: "guides", beforeDatasetsDraw: chart => drawGuides(chart, plot) };
}
