/* What test_report_studies.py asks of an open report, as one expression. */
"use strict";
(() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const heading = text => all("h2").find(node => node.innerText.startsWith(text));
    const top = node => node ? node.getBoundingClientRect().top : null;
    const isOutside = (node, frame) =>
        node.getBoundingClientRect().right > frame.getBoundingClientRect().right + 1;
    const scales = all("canvas").flatMap(canvas => Object.values(Chart.getChart(canvas).scales));
    const lines = scale => [scale.options.title.text].flat();
    const isCut = scale => {
        const context = document.createElement("canvas").getContext("2d");
        context.font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
        const [from, to, size] = scale.isHorizontal()
            ? [scale.left, scale.right, scale.chart.width]
            : [scale.top, scale.bottom, scale.chart.height];
        const room = Math.min(from + to, 2 * size - from - to);
        return lines(scale).some(line => context.measureText(line).width > room);
    };
    return {
        tops: {
            answer: top(all(".summary")[0]),
            first_plot: top(all("figure")[0]),
            last_plot: top(all("figure").pop()),
            trials: top(heading("Trials")),
            repeat: top(heading("How to repeat")),
            last_heading: top(all("h2").pop()),
        },
        key_figures: all(".key-figures dd").map(node => node.innerText),
        axes: [
            ...scales.map(scale => lines(scale).join(" ")),
            ...all(".axis-title, .map-up-name, .map-across-name").map(node => node.textContent),
        ],
        cut_titles: scales.filter(isCut).map(lines),
        cut_tables: all("table").filter(node => isOutside(node, node.parentElement)).length,
        closed: all("details:not([open])").length,
        injected: all("main b, main script").length,
        commands: all(".commands")[0].innerText.split("\n"),
        job_file: all("section > .job-file").map(node => node.innerText)[0],
    };
})();
