// Gives Bokeh's widgets what a screen reader and the keyboard need.
import {focusedElement, within} from "./dom.js"

// Milliseconds by which a new widget has been drawn.
const DRAWN_AFTER = 300
// Milliseconds by which a widget has followed a change of its model.
const REDRAWN_AFTER = 50

// Bokeh gives a slider's handle no name, and does not say which tab is open.
export class ControlNames {
  constructor(root, bokehDocument) {
    this.root = root
    // Sliders can appear while the link stays, as under More settings.
    bokehDocument?.on_change(({attr}) => {
      if (attr == "children") this.updateSoon()
    })
  }

  updateSoon() {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.update(), DRAWN_AFTER)
  }

  update() {
    for (const {shadowRoot} of within(this.root, ".slider")) {
      const handle = shadowRoot.querySelector("[role=slider]")
      handle?.setAttribute("aria-label", shadowRoot.querySelector(".bk-slider-title").textContent)
    }
    for (const {shadowRoot} of within(this.root, ".tabs")) {
      for (const tab of shadowRoot.querySelectorAll("button")) {
        tab.setAttribute("aria-current", tab.matches(".bk-active"))
      }
    }
  }
}

// Bokeh draws a button afresh when its words change, as Fit's do to Cancel, and the keyboard's focus would be lost.
export function keepFocusOnButtons(bokehDocument) {
  bokehDocument?.on_change(({attr, model}) => {
    if (attr != "label") return
    const holder = focusedElement().getRootNode()
    const hadFocus = holder.host && Bokeh.index.find_one(model)?.el == holder.host
    if (!hadFocus) return
    setTimeout(() => {
      if (document.activeElement == document.body) holder.querySelector("button")?.focus()
    }, REDRAWN_AFTER)
  })
}
