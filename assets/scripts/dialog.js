// The page's one dialog. The server fills its content, and gives it a title to open it.
import {element} from "./dom.js"

export class Dialog {
  constructor(content) {
    this.title = element("h2")
    // The line on which the browser itself reports, as on a copy.
    this.status = element("p", {role: "status"})
    const head = element("form", {method: "dialog"}, this.title, element("button", {}, "Close"))
    this.el = element("dialog", {}, head, content, this.status)
  }

  // Opens the dialog under this title, or with no title closes it.
  show(title) {
    this.title.textContent = title
    this.el.setAttribute("aria-label", title)
    this.status.textContent = ""
    if (!title) this.el.close()
    else if (!this.el.open) this.el.showModal()
  }
}
