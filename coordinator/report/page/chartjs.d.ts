/* The part of Chart.js 3 that the page uses. */

interface ChartScale {
    min: number;
    max: number;
    ticks: { value: number }[];
    getPixelForValue(value: number): number;
}

interface ChartPlugin {
    id: string;
    afterLayout?(chart: Chart): void;
    beforeDatasetsDraw?(chart: Chart): void;
}

interface ChartConfiguration {
    type: "scatter";
    data: { datasets: object[] };
    options: object;
    plugins: ChartPlugin[];
}

declare class Chart {
    static defaults: { color: string; font: { family: string; size: number } };
    constructor(canvas: HTMLCanvasElement, configuration: ChartConfiguration);
    /** Null once the chart is destroyed. */
    canvas: HTMLCanvasElement | null;
    ctx: CanvasRenderingContext2D;
    chartArea: { left: number; right: number; top: number; bottom: number };
    scales: { x: ChartScale; y: ChartScale };
    resize(): void;
    update(): void;
}
