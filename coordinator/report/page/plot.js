/* Draws a Plot with Chart.js. Only measurements have colour: axes, bands and rules are grey. */
"use strict";

/* From Okabe and Ito's palette for colour-blind readers. Shapes and dashes repeat each hue. */
const COLOURS = { blue: "#0072b2", vermilion: "#d55e00", green: "#009e73", sky: "#56b4e9" };
const GREYS = { text: "#444444", guide: "#8c8c8c", grid: "#ebebeb", band: "rgba(0, 0, 0, 0.12)" };
const FONT_PX = { screen: 12, paper: 9 };

/** @param {Series} series */
function chartDataset(series) {
    return {
        // Chart.js would put a null at zero, where NaN leaves a gap.
        data: series.points.map(point => ({ ...point, y: isKnown(point.y) ? point.y : NaN })),
        showLine: Boolean(series.dash),
        borderDash: series.dash,
        borderColor: series.colour,
        borderWidth: 1.5,
        backgroundColor: series.hollow ? "transparent" : series.colour,
        pointStyle: series.shape,
        pointRadius: pointRadii(series),
        pointBorderWidth: 1.5,
        pointHitRadius: 6,
        clip: 8,
    };
}

/**
 * A bare line has no markers, except where a point between two gaps would otherwise vanish.
 * @param {Series} series
 */
function pointRadii({ shape, points }) {
    if (shape) {
        return shape === "triangle" ? 5.5 : 4;
    }
    const drawn = (/** @type {number} */ i) => i in points && isKnown(points[i].y);
    return points.map((_, i) => drawn(i - 1) || drawn(i + 1) ? 0 : 2);
}

/** @param {Plot} plot */
function chartOptions(plot) {
    return {
        animation: false,
        maintainAspectRatio: false,
        devicePixelRatio: Math.max(2, window.devicePixelRatio), // Sharp on paper too.
        layout: { padding: { top: 8, right: 8 } },
        scales: { x: chartAxis(plot.x, "x"), y: chartAxis(plot.y, "y") },
        plugins: {
            legend: { display: false },
            tooltip: {
                displayColors: false,
                filter: (/** @type {{raw: Point}} */ item) => Boolean(item.raw.note),
                callbacks: { label: (/** @type {{raw: Point}} */ item) => item.raw.note },
            },
        },
    };
}

/**
 * @param {Plot} plot
 * @param {HTMLElement} parent
 */
function placeFigure(plot, parent) {
    const canvas = document.createElement("canvas");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", plot.title);
    parent.appendChild(element("figure", "",
        element("h3", "", plot.title),
        element("div", "canvas-frame", canvas),
        plotLegend(plot),
        element("figcaption", "", plot.caption)));
    return canvas;
}

/**
 * @param {Plot} plot
 * @param {HTMLCanvasElement} canvas
 */
function drawChart(plot, canvas) {
    return new Chart(canvas, {
        type: "scatter",
        data: { datasets: plot.series.map(chartDataset) },
        options: chartOptions(plot),
        plugins: [guidesPlugin(plot), spacingPlugin(plot.x)],
    });
}

/** @param {Series} series */
function hasPoints(series) {
    return series.points.some(point => isKnown(point.y));
}

/**
 * Leaves out a plot that has no measurement to show.
 * @param {Plot[]} plots
 * @param {HTMLElement} parent already in the document, since a chart takes its size from it
 */
function showPlots(plots, parent) {
    Chart.defaults.color = GREYS.text;
    Chart.defaults.font.family = getComputedStyle(parent).fontFamily;
    const shown = plots
        .map(plot => ({ ...plot, series: plot.series.filter(hasPoints) }))
        .filter(plot => plot.series.some(series => series.colour !== GREYS.guide));
    // The layout depends on the number of figures, so all are placed before any is drawn.
    const canvases = shown.map(plot => placeFigure(plot, parent));
    const charts = shown.map((plot, i) => drawChart(plot, canvases[i]));
    // Chart.js notices a new size only at the next frame, which is too late for a printer.
    matchMedia("print").addEventListener("change", ({ matches }) => {
        Chart.defaults.font.size = matches ? FONT_PX.paper : FONT_PX.screen;
        for (const chart of charts.filter(each => each.canvas)) {
            chart.resize();
            chart.update();
        }
    });
}
