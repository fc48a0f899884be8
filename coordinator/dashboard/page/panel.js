/* Parts of the page that are drawn again when their data change, and only then. */
"use strict";

/** @type {WeakMap<Element, string>} */
const PANEL_DATA = new WeakMap();

/** @type {WeakMap<Element, Chart>} */
const PANEL_CHARTS = new WeakMap();

/** @param {string} id */
function panelOf(id) {
    return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Chart.js holds on to a chart until it is told not to.
 * @param {Element} panel
 */
function emptyPanel(panel) {
    for (const canvas of panel.querySelectorAll("canvas")) {
        const chart = PANEL_CHARTS.get(canvas);
        if (chart) {
            chart.destroy();
        }
    }
    panel.textContent = "";
}

/**
 * Leaving a panel alone keeps the reader's selection, tooltip and focus.
 * @param {HTMLElement} panel
 * @param {unknown} data all that it shows
 * @param {() => Content[]} build
 * @param {() => Plot[]} plots to follow that
 */
function updatePanel(panel, data, build, plots = () => []) {
    const text = JSON.stringify([data]);
    if (PANEL_DATA.get(panel) === text) {
        return;
    }
    const frames = () => [...panel.querySelectorAll(".table-frame")];
    const scrolled = frames().map(frame => frame.scrollLeft);
    // Otherwise the page is shorter for a moment, and scrolls.
    panel.style.minHeight = `${panel.offsetHeight}px`;
    emptyPanel(panel);
    panel.append(...element("div", "", ...build()).childNodes);
    addPlots(plots(), panel);
    frames().forEach((frame, i) => { frame.scrollLeft = scrolled[i] || 0; });
    panel.style.minHeight = "";
    PANEL_DATA.set(panel, text);
}

/**
 * @param {Plot[]} plots
 * @param {HTMLElement} panel
 */
function addPlots(plots, panel) {
    const shown = plots.map(plot => ({ ...plot, series: plot.series.filter(hasPoints) }));
    const grid = shown.length > 0 ? panel.appendChild(element("div", "plots")) : panel;
    shown.map(plot => placeFigure(plot, grid))
        .forEach((canvas, i) => PANEL_CHARTS.set(canvas, drawChart(shown[i], canvas)));
}

/**
 * @param {number} job
 * @param {string} text
 */
function reportLink(job, text = String(job)) {
    const link = element("a", "", text);
    link.setAttribute("href", `jobs/${job}`);
    return link;
}

/** @param {string} state */
function stateWord(state) {
    return element("span", `state ${state}`, state);
}

/**
 * A cell of someone's text, of any length, with a lesser line below it.
 * @param {Content} text
 * @param {string | null} below
 */
function words(text, below = null) {
    return element("span", "words", text, below && element("span", "reason", below));
}

/**
 * @template Row
 * @param {string} heading
 * @param {(row: Row) => Content} cell
 * @returns {Column<Row>}
 */
function textColumn(heading, cell) {
    return { heading, prose: true, cell };
}

/** @param {string} time ISO 8601, in UTC */
function toMinute(time) {
    return element("span", "day", time.slice(0, 16).replace("T", " "));
}

/** @param {Record<string, string>} levels */
function spellLevels(levels) {
    return Object.entries(levels).map(([name, level]) => `${name}=${level}`);
}
