// Draws the panels of psi/report/chart.py with Bokeh.

import {byId, element} from "./dom.js"

Bokeh.set_log_level("warn")

const PIXELS = 4 / 3 // In a point
const REST = 1000 // Milliseconds without a new panel, after which a chart is drawn even out of sight
const MARKERS = {
  dot: ["circle", "●"], ring: ["circle", "○"], square: ["square", "■"], up: ["triangle", "▲"],
  down: ["inverted_triangle", "▼"], cross: ["x", "×"], tick: ["dash", "|"],
}
const DASHES = {solid: [], dashed: [6, 4], dotted: [2, 3], dashdot: [6, 3, 2, 3]}
const numbers = values => values.map(value => value ?? NaN)
const fields = (...names) => Object.fromEntries(names.map(name => [name, {field: name}]))

export class Chart {
  constructor(id) {
    this.figure = byId(id)
    this.holder = element("div", {className: "plot", role: "img", "aria-label": this.figure.textContent})
    this.legend = element("ul", {className: "legend"})
    this.figure.append(this.holder, this.legend)
    new IntersectionObserver(entries => {
      this.isInSight = entries.at(-1).isIntersecting
      if (this.isInSight) this.#catchUp()
    }).observe(this.figure)
    addEventListener("beforeprint", () => this.#catchUp())
  }

  #build(panel) {
    const options = {sizing_mode: "stretch_both", toolbar_location: null, tools: [], outline_line_color: null, min_border_left: 54}
    if (panel.to_scale) options.match_aspect = true
    else Object.assign(options, {x_range: [0, 1], y_range: [0.1, 1], y_axis_type: panel.log === "y" ? "log" : "linear"})
    const plot = this.plot = Bokeh.Plotting.figure(options)
    const source = name => new Bokeh.ColumnDataSource({name: `${this.figure.id} ${name}`, data: this.#columns(panel)[name]})
    const {bands, lines, points, notes} = this.sources = Object.fromEntries(["bands", "lines", "points", "notes"].map(name => [name, source(name)]))
    plot.vstrip({...fields("x0", "x1", "fill_color"), line_color: null, source: bands, level: "image"})
    const renderers = [
      plot.multi_line({...fields("xs", "ys", "line_color", "line_width", "line_dash"), source: lines}),
      plot.scatter({...fields("x", "y", "marker", "size", "angle", "line_color", "fill_color"), source: points}),
    ]
    const look = {text_align: "center", text_baseline: "middle", text_font_size: "11px"}
    plot.text({...fields("x", "y", "text", "text_color", "y_offset"), ...look, source: notes})
    if (!panel.to_scale) plot.add_tools(new Bokeh.HoverTool({renderers, tooltips: "$snap_x, $snap_y", line_policy: "nearest", limit: 1}))
    for (const axis of [...plot.xaxes, ...plot.yaxes])
      axis.setv({axis_label_text_font_style: "normal", axis_label_text_font_size: "12px", minor_tick_line_color: null})
    if (panel.log === "y") plot.yaxes[0].setv({
      ticker: new Bokeh.FixedTicker({ticks: [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500]}),
      formatter: new Bokeh.NumeralTickFormatter({format: "0.[00]"}),
    })
    if (panel.x_ticks) plot.xaxes[0].ticker = plot.xgrids[0].ticker = new Bokeh.FixedTicker({ticks: panel.x_ticks})
    Bokeh.Plotting.show(plot, this.holder)
  }

  #columns({traces, bands = [], notes = []}) {
    const lines = traces.filter(trace => !trace.marker)
    const points = traces.filter(trace => trace.marker).flatMap(trace => trace.x.map((x, i) => ({...trace, x, y: trace.y[i] ?? NaN})))
    const columns = (rows, makers) => Object.fromEntries(Object.entries(makers).map(([name, make]) => [name, rows.map(make)]))
    return {
      bands: columns(bands, {x0: b => b.start, x1: b => b.end, fill_color: b => b.colour}),
      lines: columns(lines, {
        xs: t => numbers(t.x), ys: t => numbers(t.y), line_color: t => t.colour, line_width: t => t.size * PIXELS,
        line_dash: t => DASHES[t.dash ?? "solid"],
      }),
      points: columns(points, {
        x: p => p.x, y: p => p.y, marker: p => MARKERS[p.marker][0], size: p => p.size * PIXELS, line_color: p => p.colour,
        angle: p => p.marker === "tick" ? Math.PI / 2 : 0, fill_color: p => p.marker === "ring" ? null : p.colour,
      }),
      notes: columns(notes, {x: n => n.x, y: n => n.y, text: n => n.text, text_color: n => n.colour, y_offset: n => -n.lift * PIXELS}),
    }
  }

  /** A chart that is out of sight waits, so that a slider is not slowed by what nobody sees. */
  draw(panel) {
    this.waiting = panel
    clearTimeout(this.timer)
    if (this.isInSight || !this.plot) this.#catchUp()
    else this.timer = setTimeout(() => this.#catchUp(), REST)
  }

  #catchUp() {
    const panel = this.waiting
    this.waiting = null
    if (panel) this.#paint(panel)
  }

  #paint(panel) {
    if (!this.plot) this.#build(panel)
    for (const [name, data] of Object.entries(this.#columns(panel))) this.sources[name].data = data
    this.plot.xaxes[0].axis_label = panel.x_label
    this.plot.yaxes[0].axis_label = panel.y_label
    if (!panel.to_scale) {
      this.plot.x_range.setv(extent(panel.traces.map(trace => trace.x), panel.x_limits, false))
      this.plot.y_range.setv(extent(panel.traces.map(trace => trace.y), panel.y_limits, panel.log === "y"))
    }
    const entries = new Map([...panel.bands ?? [], ...panel.traces].filter(one => one.label).map(one => [one.label, one]))
    this.legend.replaceChildren(...[...entries].map(([label, one]) => element("li", {}, swatch(one), label)))
  }
}

function extent(series, [start, end] = [], isLog) {
  let low = Infinity, high = -Infinity
  for (const values of series)
    for (const value of values)
      if (value != null && (value > 0 || !isLog)) [low, high] = [Math.min(low, value), Math.max(high, value)]
  if (isLog) return {start: Math.max(low / 1.3, 0.01), end: high * 1.3}
  const margin = 0.05 * (high - low) || 1
  return {start: start ?? low - margin, end: end ?? high + margin}
}

function swatch({marker, colour, size = 8, dash = "solid"}) {
  const made = element("i", {"aria-hidden": true}, marker ? MARKERS[marker][1] : "")
  made.style.color = colour
  if (!marker) made.style.borderTop = `${Math.min(size * PIXELS, 10)}px ${dash === "dashdot" ? "dashed" : dash} ${colour}`
  return made
}
