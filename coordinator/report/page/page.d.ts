/* What the page's scripts pass to each other. */

/** A string becomes a text node, and null is left out. */
type Content = Node | string | null;

/** What a study adds to the parts that every report has. */
interface StudyView {
    /** The heading of a job that has no name. */
    title: string;
    /** The figures that stand above the summary. */
    headline: Content;
    /** What stands between the answer and the plots. */
    abovePlots?: Content[];
    plots: Plot[];
    /** What stands between the plots and the trials. */
    belowPlots?: Content[];
    /** The trial to break down by operation. */
    detailed: Trial | null;
}

interface Column<Row> {
    heading: string;
    unit?: string;
    /** Aligned as text, not as figures. */
    prose?: boolean;
    /** Holds a factor's levels. There may be many such columns, so they wrap. */
    level?: boolean;
    cell(row: Row): Content;
}

interface Point {
    x: number;
    /** Null leaves a gap. */
    y: Figure;
    /** The ends of an interval round `y`. */
    low?: Figure;
    high?: Figure;
    /** The tooltip. */
    note?: string;
}

type Shape = "circle" | "triangle" | "rect";

interface Series {
    label: string;
    points: Point[];
    colour: string;
    shape?: Shape;
    hollow?: boolean;
    /** Joins the points with this dash pattern; empty for a solid line. */
    dash?: number[];
    /** Names the points' intervals, which are a ribbon along a line and whiskers otherwise. */
    intervalLabel?: string;
}

/** A shaded rectangle. A side that is left out runs to the edge of the plot. */
interface Band {
    label: string;
    left?: number;
    right?: number;
    bottom?: number;
    top?: number;
}

/** A line across the plot, at one value of one axis. */
interface Rule {
    label: string;
    axis: "x" | "y";
    value: number;
}

interface Axis {
    title: string;
    log?: boolean;
    min?: number;
    max?: number;
    /** The axis runs at least this far, whatever the points. */
    reach?: number;
    /** Names for the positions 0, 1, 2 and so on, in place of numbers. */
    names?: string[];
    /** The only ticks, in rising order. */
    ticks?: { value: number; label: string }[];
}

interface Plot {
    title: string;
    caption: string;
    x: Axis;
    y: Axis;
    series: Series[];
    bands?: Band[];
    rules?: Rule[];
}

/** The shapes that a heat map's cell may carry. MAP_MARKS says what each means. */
type MapMark = "measured" | "elsewhere" | "failed" | "best";

interface MapCell {
    /** Null leaves the cell without colour. A value is a prediction unless it is marked. */
    value: Figure;
    marks: MapMark[];
    /** The tooltip. */
    note: string;
}

interface HeatMap {
    title: string;
    caption: string;
    across: Factor;
    up: Factor;
    /** A row for each level of `up`, with a cell for each level of `across`. */
    cells: MapCell[][];
}

/** One of the five factors of a self-scaling study. */
interface ScaleFactor {
    name: string;
    /** The title of its axis. */
    axis: string;
    log: boolean;
    format(value: number): string;
}

interface ColourScale {
    min: number;
    max: number;
    log: boolean;
}
