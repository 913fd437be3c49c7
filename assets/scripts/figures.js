// Embeds the plots that HoloViews has defined, and puts each message's parts into them. app/plots/plot.py names them.
import {canUnpackImages, setImageData, unpackMessage} from "./arrays.js"
import {element} from "./dom.js"
import {fittingTicks, placeLabels, PLOT_FONT, withEqualScales} from "./fitting.js"

// In a plot's definition, these two colours stand for variables of the theme.
const THEMED = {"#1f2622": "--ink", "#fffffe": "--paper"}
// While presenting, lines, markers and words grow by these factors, to be seen from the back of a hall.
const BOLDER = ["line_width", "size"]
const BOLDER_BY = 1.6
const LARGER_TEXT_BY = 1.25
// The properties of a glyph that follow the theme or the view.
const STYLED = ["line_color", "fill_color", "text_color", "background_fill_color", "text_font_size", ...BOLDER]
// Milliseconds for which the plots' sizes must hold still before the server is told of them.
const REPORT_SIZES_AFTER = 120
const TOO_OLD =
  "This browser is too old to draw this picture. Use Safari 16.4, Firefox 115, Chrome 111, or a later version."

// An empty place in Panel's layout. It calls for its plot whenever it is drawn.
if (!customElements.get("herbivory-plot")) {
  customElements.define("herbivory-plot", class extends HTMLElement {
    connectedCallback() {
      this.dispatchEvent(new Event("herbivory-slot", {bubbles: true, composed: true}))
    }
  })
}

// One plot, with its legend and the words over it.
class Figure {
  constructor(name, post) {
    this.name = name
    this.post = post
    this.legendSections = {}
    // For each renderer of labels, the places that the server offers and the marks to avoid.
    this.places = {}
    // For each glyph, its STYLED properties before the theme is applied.
    this.styles = new Map()
    this.host = element("div", {className: "canvas"})
    this.note = element("p", {className: "note"})
    this.tooOld = element("p", {className: "note", role: "alert"}, TOO_OLD)
    this.status = element("p", {className: "status"})
    this.legend = element("div", {className: "key"})
    const area = element("div", {className: "area"}, this.host, this.note, this.status)
    this.el = element("div", {className: "figure"}, area, this.legend)
  }

  // Builds the plot from its definition. It calls `resized` now, and whenever its size changes.
  async embed(item, resized) {
    // Bokeh embeds only in the document, and the plot's card may be out of it.
    const area = this.host.parentNode
    const waiting = document.body.appendChild(element("div", {hidden: true}, this.host))
    const [view] = await Bokeh.embed.embed_item(JSON.parse(item), this.host)
    area.prepend(this.host)
    waiting.remove()

    const plot = view.model
    this.plot = plot
    this.renderers = {}
    for (const renderer of plot.renderers) {
      const [, key] = renderer.data_source.name.split(".")
      this.renderers[key] = renderer
      this.adoptGlyph(renderer.glyph)
    }
    plot.on_change([plot.properties.inner_width, plot.properties.inner_height], () => {
      // Bokeh is in the middle of its layout, which new ticks would disturb.
      queueMicrotask(() => this.refit())
      resized()
    })
    resized()
    if (plot.toolbar.tools.length) this.connectTools()
  }

  // Gives a glyph our font, and remembers the style with which it was defined.
  adoptGlyph(glyph) {
    if ("text_font" in glyph) glyph.text_font = {value: PLOT_FONT}
    const given = STYLED.filter((name) => glyph[name]?.value != null)
    this.styles.set(glyph, Object.fromEntries(given.map((name) => [name, glyph[name].value])))
  }

  connectTools() {
    const {plot} = this
    plot.on_event("tap", ({x, y}) => this.post("tap", this.name, x, y))
    plot.on_event("rangesupdate", ({x0, x1, y0, y1}) => this.post("zoom", this.name, [x0, x1, y0, y1]))
    plot.on_event("reset", () => this.post("zoom", this.name, null))
    // On a touch screen a drag should scroll the page, until the visitor picks a tool.
    if (!matchMedia("(pointer: coarse)").matches) return
    for (const tool of plot.toolbar.tools) {
      if (["BoxZoomTool", "WheelZoomTool"].includes(tool.type)) tool.active = false
    }
  }

  // The plotting area in pixels, or zeros until it has been laid out.
  get size() {
    const {inner_width, inner_height} = this.plot.properties
    return [inner_width, inner_height].map((side) => side.is_unset ? 0 : side.get_value())
  }

  get axes() {
    return [this.plot.below[0], this.plot.left[0]]
  }

  // The ranges to show: the server's box, widened if the scales must be equal.
  get ranges() {
    const isLaidOut = this.size.every((side) => side > 0)
    return this.equalScales && isLaidOut ? withEqualScales(this.box, this.size) : this.box
  }

  // Takes the parts that have changed, and then chooses again whatever depends on them.
  update(parts) {
    for (const [part, value] of Object.entries(parts)) this.setPart(part, value)
    if ("box" in parts) this.setRanges()
    if ("box" in parts || "ticks" in parts) this.setTicks()
    for (const [key, {avoiding}] of Object.entries(this.places)) {
      // Labels do not move for what follows a slider, since that would repaint the whole picture at each step.
      const still = avoiding.filter((other) => this.renderers[other].level != "overlay")
      const causes = ["box", `places:${key}`, `data:${key}`, ...still.map((other) => `data:${other}`)]
      if (causes.some((part) => part in parts)) this.setLabels(key)
    }
  }

  // A part's name is its kind, and for some kinds a colon and the key of a renderer or of a section of the legend.
  setPart(part, value) {
    const [kind, key] = part.split(":")
    const renderer = this.renderers[key]
    if (kind == "data") this.fill(renderer.data_source, value)
    else if (kind == "colours") renderer.glyph.color_mapper.setv(value)
    else if (kind == "style") this.restyle(renderer.glyph, value)
    else if (kind == "words") this.plot.tags = [value]
    else if (kind == "note") this.note.textContent = value
    else if (kind == "status") this.status.textContent = value
    else if (kind == "labels") this.setAxisLabels(value)
    else if (kind == "box") this.box = value
    else if (kind == "ticks") this.ticks = value
    else if (kind == "equal-scales") this.equalScales = value
    else if (kind == "places") this.places[key] = value
    else if (kind == "legend") this.setLegendSection(part, value)
  }

  // An axis with no label is hidden.
  setAxisLabels(labels) {
    this.axes.forEach((axis, n) => axis.setv({axis_label: labels[n], visible: labels[n] != ""}))
  }

  // The legend shows its sections in the order of their names.
  setLegendSection(name, entries) {
    this.legendSections[name] = entries
    const names = Object.keys(this.legendSections).sort()
    this.legend.innerHTML = names.flatMap((each) => this.legendSections[each]).join("")
  }

  // Chooses again all that depends on the size of the plot or of its type.
  refit() {
    if (!this.box) return
    if (this.equalScales) this.setRanges()
    this.setTicks()
    for (const key of Object.keys(this.places)) this.setLabels(key)
  }

  setRanges() {
    const [left, right, bottom, top] = this.ranges
    this.plot.x_range.setv({start: left, end: right})
    this.plot.y_range.setv({start: bottom, end: top})
  }

  setTicks() {
    const {ranges, size} = this
    this.axes.forEach((axis, n) => {
      const ends = ranges.slice(2 * n, 2 * n + 2)
      const fontSize = parseFloat(axis.major_label_text_font_size)
      const ticks = fittingTicks(this.ticks[n], ends, size[n], ["across", "up"][n], fontSize)
      axis.ticker.ticks = ticks.map(([place]) => place)
      axis.major_label_overrides = new Map(ticks)
    })
  }

  setLabels(key) {
    const {labels, avoiding} = this.places[key]
    const {glyph, data_source} = this.renderers[key]
    const [left, right, bottom, top] = this.ranges
    const [width, height] = this.size
    const toPixels = (x, y) => [width * (x - left) / (right - left), height * (top - y) / (top - bottom)]
    const marks = avoiding.flatMap((other) => {
      const {x, y} = this.renderers[other].data_source.data
      return Array.from(x, (across, n) => [across, y[n]])
    })
    data_source.data = placeLabels(labels, marks, [width, height], toPixels, parseFloat(glyph.text_font_size.value))
  }

  // Replaces a source's data, or with no columns empties it.
  fill(source, columns) {
    if (!columns) {
      if (source.get_length()) source.clear()
    } else if (!columns.image) {
      source.data = columns
    } else if (canUnpackImages()) {
      setImageData(source, columns)
    } else {
      this.note.after(this.tooOld)
    }
  }

  // Changes a glyph's own style, and shows all of that in the current theme.
  restyle(glyph, changes) {
    const {colour, large} = this.theme
    const style = Object.assign(this.styles.get(glyph), changes)
    for (const [name, usual] of Object.entries(style)) {
      let value = usual in THEMED ? colour(THEMED[usual]) : usual
      if (large && BOLDER.includes(name)) value *= BOLDER_BY
      if (large && name == "text_font_size") value = `${LARGER_TEXT_BY * parseFloat(usual)}px`
      if (glyph[name].value != value) glyph[name] = {value}
    }
  }

  // A theme has `colour`, which looks up a CSS variable, and `large`, which is true while presenting.
  applyTheme(theme) {
    this.theme = theme
    const {plot} = this
    const {colour, large} = theme
    const [paper, ink, rule] = ["--paper", "--ink", "--rule"].map(colour)
    plot.setv({background_fill_color: paper, border_fill_color: paper, outline_line_color: rule})
    for (const axis of [...plot.below, ...plot.left]) {
      axis.setv({
        axis_line_color: rule,
        major_tick_line_color: ink,
        axis_label_text_color: ink,
        axis_label_text_font: PLOT_FONT,
        axis_label_text_font_size: large ? "15px" : "13px",
        major_label_text_color: ink,
        major_label_text_font: PLOT_FONT,
        major_label_text_font_size: large ? "14px" : "11px",
      })
    }
    for (const glyph of this.styles.keys()) this.restyle(glyph, {})
    this.refit()
  }
}

// All the plots of one page, by name.
export class Figures {
  constructor(root, post) {
    this.post = post
    this.all = {}
    root.addEventListener("herbivory-slot", (event) => {
      const [slot] = event.composedPath()
      slot.replaceChildren(this.named(slot.getAttribute("name")).el)
    })
  }

  named(name) {
    this.all[name] ??= new Figure(name, this.post)
    return this.all[name]
  }

  get embedded() {
    return Object.values(this.all).filter((figure) => figure.plot)
  }

  async embed(items) {
    for (const [name, item] of Object.entries(items)) {
      const figure = this.named(name)
      if (figure.plot) continue
      await figure.embed(item, () => this.reportSizesSoon())
      figure.applyTheme(this.theme)
    }
  }

  applyTheme(theme) {
    this.theme = theme
    for (const figure of this.embedded) figure.applyTheme(theme)
  }

  reportSizesSoon() {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      const shown = this.embedded.filter(({host}) => host.offsetHeight)
      this.post("sizes", Object.fromEntries(shown.map(({name, size}) => [name, size])))
    }, REPORT_SIZES_AFTER)
  }

  async update(message) {
    const plots = await unpackMessage(message)
    for (const [name, parts] of Object.entries(plots)) this.all[name].update(parts)
  }
}
