// Embeds the plots that HoloViews has defined, and puts each message's parts into them. app/plots/plot.py names the parts.
import {fittingTicks, placeLabels, PLOT_FONT, withEqualScales} from "./fitting.js"

const ARRAYS = {float32: Float32Array, float64: Float64Array}
const THEMED = {"#1f2622": "--ink", "#fffffe": "--paper"}
const BOLDER = ["line_width", "size"]
const TOO_OLD = "This browser is too old to draw this picture. Use Safari 16.4, Firefox 115, Chrome 111, or a later version."

// An empty place in Panel's layout. It calls for its plot whenever it is drawn.
if (!customElements.get("herbivory-plot")) {
  customElements.define("herbivory-plot", class extends HTMLElement {
    connectedCallback() {
      this.dispatchEvent(new Event("herbivory-slot", {bubbles: true, composed: true}))
    }
  })
}

export function element(tag, {role, ...properties} = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  // Firefox has this as a property only from version 119.
  if (role) made.setAttribute("role", role)
  made.append(...children)
  return made
}

class Figure {
  constructor(name, post) {
    Object.assign(this, {name, post, sections: {}, places: {}, styles: new Map()})
    this.host = element("div", {className: "canvas"})
    this.note = element("p", {className: "note"})
    this.tooOld = element("p", {className: "note", role: "alert"}, TOO_OLD)
    this.status = element("p", {className: "status"})
    this.legend = element("div", {className: "key"})
    this.el = element("div", {className: "figure"}, element("div", {className: "area"}, this.host, this.note, this.status), this.legend)
  }

  async embed(item, resized) {
    // Bokeh embeds only in the document, and the plot's card may be out of it.
    const area = this.host.parentNode, waiting = document.body.appendChild(element("div", {hidden: true}, this.host))
    const [view] = await Bokeh.embed.embed_item(JSON.parse(item), this.host)
    area.prepend(this.host)
    waiting.remove()
    const plot = this.plot = view.model
    this.renderers = Object.fromEntries(plot.renderers.map((each) => [each.data_source.name.split(".")[1], each]))
    for (const {glyph} of plot.renderers) {
      const names = ["line_color", "fill_color", "text_color", "background_fill_color", "text_font_size", ...BOLDER]
      const given = names.filter((name) => glyph[name]?.value != null)
      if ("text_font" in glyph) glyph.text_font = {value: PLOT_FONT}
      this.styles.set(glyph, Object.fromEntries(given.map((name) => [name, glyph[name].value])))
    }
    plot.on_change([plot.properties.inner_width, plot.properties.inner_height], () => {
      // Bokeh is in the middle of its layout, which new ticks would disturb.
      queueMicrotask(() => this.refit())
      resized()
    })
    resized()
    if (!plot.toolbar.tools.length) return
    plot.on_event("tap", ({x, y}) => this.post("tap", this.name, x, y))
    plot.on_event("rangesupdate", ({x0, x1, y0, y1}) => this.post("zoom", this.name, [x0, x1, y0, y1]))
    plot.on_event("reset", () => this.post("zoom", this.name, null))
    // On a touch screen a drag should scroll the page, until the visitor picks a tool.
    for (const tool of matchMedia("(pointer: coarse)").matches ? plot.toolbar.tools : []) {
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
    return this.equalScales && this.size.every(Boolean) ? withEqualScales(this.box, this.size) : this.box
  }

  update(parts) {
    for (const [part, value] of Object.entries(parts)) {
      const [kind, key] = part.split(":"), renderer = this.renderers[key]
      if (kind == "data") this.fill(renderer.data_source, value)
      else if (kind == "colours") renderer.glyph.color_mapper.setv(value)
      else if (kind == "style") this.restyle(renderer.glyph, value)
      else if (kind == "words") this.plot.tags = [value]
      else if (kind == "note" || kind == "status") this[kind].textContent = value
      else if (kind == "labels") this.axes.forEach((axis, n) => axis.setv({axis_label: value[n], visible: value[n] != ""}))
      else if (kind == "box" || kind == "ticks") this[kind] = value
      else if (kind == "equal-scales") this.equalScales = value
      else if (kind == "places") this.places[key] = value
      else if (kind == "legend") {
        this.sections[part] = value
        this.legend.innerHTML = Object.keys(this.sections).sort().flatMap((name) => this.sections[name]).join("")
      }
    }
    if ("box" in parts) this.setRanges()
    if ("box" in parts || "ticks" in parts) this.setTicks()
    for (const [key, {avoiding}] of Object.entries(this.places)) {
      // Labels do not flee from what follows a slider, since that would repaint the whole picture at each step.
      const still = avoiding.filter((other) => this.renderers[other].level != "overlay")
      const causes = ["box", `places:${key}`, `data:${key}`, ...still.map((other) => `data:${other}`)]
      if (causes.some((part) => part in parts)) this.setLabels(key)
    }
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
      const ends = ranges.slice(2 * n, 2 * n + 2), fontSize = parseFloat(axis.major_label_text_font_size)
      const ticks = fittingTicks(this.ticks[n], ends, size[n], ["across", "up"][n], fontSize)
      axis.ticker.ticks = ticks.map(([place]) => place)
      axis.major_label_overrides = new Map(ticks)
    })
  }

  setLabels(key) {
    const {labels, avoiding} = this.places[key], {glyph, data_source} = this.renderers[key]
    const [left, right, bottom, top] = this.ranges, [width, height] = this.size
    const toPixels = (x, y) => [width * (x - left) / (right - left), height * (top - y) / (top - bottom)]
    const marks = avoiding.flatMap((other) => {
      const {x, y} = this.renderers[other].data_source.data
      return Array.from(x, (across, n) => [across, y[n]])
    })
    data_source.data = placeLabels(labels, marks, [width, height], toPixels, parseFloat(glyph.text_font_size.value))
  }

  fill(source, columns) {
    if (!columns) {
      if (source.get_length()) source.clear()
    } else if (!columns.image) {
      source.data = columns
    } else if (!globalThis.DecompressionStream) {
      this.note.after(this.tooOld)
    } else {
      // BokehJS makes an array with a shape only from a patch.
      const buffers = new Map(), entries = Object.entries(columns).map(([id, column]) => {
        if (!column.shape) return [id, column]
        buffers.set(id, column.buffer)
        return [id, [{type: "ndarray", array: {type: "bytes", data: {id}}, shape: column.shape, dtype: column.dtype, order: "little"}]]
      })
      const event = {kind: "ModelChanged", model: source.ref(), attr: "data", new: {type: "map", entries}}
      source.document.apply_json_patch({events: [event]}, buffers)
    }
  }

  restyle(glyph, changes) {
    const {colour, large} = this.look, style = Object.assign(this.styles.get(glyph), changes)
    for (const [name, usual] of Object.entries(style)) {
      let value = usual in THEMED ? colour(THEMED[usual]) : usual
      if (large && BOLDER.includes(name)) value *= 1.6
      if (large && name == "text_font_size") value = `${1.25 * parseFloat(usual)}px`
      if (glyph[name].value != value) glyph[name] = {value}
    }
  }

  dress(look) {
    const {plot} = this, {colour, large} = this.look = look
    const [paper, ink, rule] = ["--paper", "--ink", "--rule"].map(colour)
    plot.setv({background_fill_color: paper, border_fill_color: paper, outline_line_color: rule})
    for (const axis of [...plot.below, ...plot.left]) {
      axis.setv({axis_line_color: rule, major_tick_line_color: ink, axis_label_text_color: ink, major_label_text_color: ink})
      axis.setv({axis_label_text_font: PLOT_FONT, major_label_text_font: PLOT_FONT})
      axis.setv({axis_label_text_font_size: large ? "15px" : "13px", major_label_text_font_size: large ? "14px" : "11px"})
    }
    for (const glyph of this.styles.keys()) this.restyle(glyph, {})
    this.refit()
  }
}

export class Figures {
  constructor(root, post) {
    Object.assign(this, {post, all: {}, slots: {}})
    root.addEventListener("herbivory-slot", (event) => {
      const [slot] = event.composedPath()
      slot.replaceChildren(this.named(slot.getAttribute("name")).el)
    })
  }

  named(name) {
    return this.all[name] ??= new Figure(name, this.post)
  }

  get embedded() {
    return Object.values(this.all).filter((figure) => figure.plot)
  }

  async embed(items) {
    for (const [name, item] of Object.entries(items)) {
      const figure = this.named(name)
      if (figure.plot) continue
      await figure.embed(item, () => this.report())
      figure.dress(this.look)
    }
  }

  dress(look) {
    this.look = look
    for (const figure of this.embedded) figure.dress(look)
  }

  report() {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      const shown = this.embedded.filter(({host}) => host.offsetHeight)
      this.post("sizes", Object.fromEntries(shown.map(({name, size}) => [name, size])))
    }, 120)
  }

  async update(message) {
    const images = [], table = JSON.parse(message, (_, value) => {
      if (!value?.base64) return value
      const text = atob(value.base64), bytes = new Uint8Array(text.length)
      for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n)
      if (value.shape.length == 1) return new ARRAYS[value.dtype](bytes.buffer)
      // The plot that needs this image says why it is missing, and the others are drawn.
      if (!globalThis.DecompressionStream) return value
      const inflated = new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")))
      images.push(inflated.arrayBuffer().then((buffer) => value.buffer = buffer))
      return value
    })
    await Promise.all(images)
    for (const [name, parts] of Object.entries(table)) this.all[name].update(parts)
  }
}
