// The browser's end of app/page/transport.py.
import {ControlNames, keepFocusOnButtons} from "./accessibility.js"
import {Address} from "./address.js"
import {beginClass, isFollowing, joinClass, reportOwnClasses} from "./classroom.js"
import {Copier} from "./copying.js"
import {Dialog} from "./dialog.js"
import {element, within} from "./dom.js"
import {Figures} from "./figures.js"
import {actAsLecturer, becomeLecturer, lecturerSecret, studentId, watchForClosing} from "./identity.js"
import {OutdatedCards, Refusal} from "./marks.js"
import {SliderRoute} from "./sliders.js"
import {tooltip} from "./tips.js"

// The plot that each key enlarges.
const PLOT_KEYS = {1: "map", 2: "phase", 3: "diagram", 4: "series", Escape: "none"}
// JupyterLab looks for its kernel this often, in milliseconds, and gives up after far fewer tries than these.
const PING_INTERVAL = 500
const MAX_PINGS = 120
// Milliseconds for which a file stays in memory, since a browser may first ask where to save it.
const DOWNLOAD_LIFE = 60000

// Panel calls this to draw the component.
export function render({model, view}) {
  const transport = new Transport(model, view)
  transport.start()
  return transport.root
}

class Transport {
  constructor(model, view) {
    this.model = model
    this.view = view
    this.post = (...message) => model.send_msg(message)
    // The link of the scene that is shown.
    this.link = new URLSearchParams()
    // Only our own server's page keeps the address bar.
    this.address = null
    this.largestUpload = 0
    this.greeted = false
    this.quickPosts = 0
    this.queue = Promise.resolve()

    this.dialog = new Dialog(model.get_child("dialog"))
    this.scroller = element("div", {className: "scroller"}, model.get_child("content"))
    this.root = element("div", {className: "screen", tabIndex: -1}, this.scroller, this.dialog.el)
    this.outdated = new OutdatedCards(this.root)
    this.refusal = new Refusal(this.root)
    this.root.append(tooltip(this.root), this.refusal.el)
    this.copier = new Copier(this.dialog.el, this.dialog.status)
    this.figures = new Figures(this.root, this.post)
    this.sliders = new SliderRoute(this.root, (...message) => this.postQuickly(message))
    this.controlNames = new ControlNames(this.root, view.model.document)
  }

  start() {
    const {root} = this
    const receivers = Object.entries(this.receivers())
    this.model.on("msg:custom", (message) => this.receive(asObject(message), receivers))
    root.addEventListener("click", (event) => this.followLink(event))
    root.addEventListener("click", (event) => this.prepareToCopy(event))
    root.addEventListener("keydown", (event) => this.enlargeByKey(event))
    root.addEventListener("input", (event) => this.holdBackUnsendableFile(event), true)
    root.addEventListener("herbivory-go", (event) => this.go(event.detail))
    this.dialog.el.addEventListener("keydown", (event) => this.submitPassword(event))
    addEventListener("herbivory-woken", () => this.post("ping"))
    keepFocusOnButtons(this.view.model.document)
    watchForClosing()
    // A reloaded notebook can show this before it has reached its kernel, and drops the messages until then.
    if (globalThis.PyViz?.kernels) this.pingUntilGreeted(MAX_PINGS)
    else this.greet()
  }

  // Returns what to do with each kind of part of a message. The parts are handled in this order.
  receivers() {
    return {
      pong: () => {
        this.greet()
        dispatchEvent(new Event("herbivory-answered"))
      },
      welcome: (server) => this.welcome(server),
      navigated: (count) => this.address?.resume(count),
      link: (query) => this.showLink(query),
      embed: (items) => this.figures.embed(items),
      plots: async (messages) => {
        for (const message of messages) await this.figures.update(message)
      },
      // These two follow the plots, so that a slow device is sent no more than it can draw.
      receipt: (number) => this.post("receipt", number),
      slid: () => this.sliders.answered(),
      emptied: () => this.post("emptied"),
      outdated: (reasons) => this.outdated.update(Object.fromEntries(reasons)),
      refusal: (words) => this.refusal.show(words),
      dialog: (title) => this.dialog.show(title),
      copy: ([text, what]) => {
        // No plot waits for this, since a browser may first ask its user.
        this.copier.copy(text, what)
      },
      save: ([name, bytes]) => download(name, bytes),
      lecturer: (tokens) => becomeLecturer(asObject(tokens)),
      recall: () => reportOwnClasses(this.post),
      offer: async ([codes, replica]) => {
        const hasBegun = await beginClass(codes, replica, this.post)
        if (!hasBegun) this.dialog.status.textContent = "The server cannot be reached just now. Try again."
      },
      locate: ([code, replica]) => joinClass(code, replica, this.link, this.post),
    }
  }

  // Handles each part after all earlier ones, though some must wait for a plot or for an image to be unpacked.
  receive(parts, receivers) {
    for (const [kind, handle] of receivers) {
      if (kind in parts) this.queue = this.queue.then(() => handle(parts[kind])).catch(console.error)
    }
  }

  // Sends a message by our own server's inbox, if there is one. The count makes it differ from the one before.
  postQuickly(message) {
    const inbox = this.address && this.view.model.document.get_model_by_name("inbox")
    if (inbox) {
      this.quickPosts += 1
      inbox.tags = [this.quickPosts, ...message]
    } else {
      this.post(...message)
    }
  }

  greet() {
    if (this.greeted) return
    this.greeted = true
    this.post("hello", location.origin + location.pathname, studentId(), lecturerSecret())
  }

  pingUntilGreeted(remaining) {
    if (this.greeted || remaining == 0) return
    this.post("ping")
    setTimeout(() => this.pingUntilGreeted(remaining - 1), PING_INTERVAL)
  }

  // Takes the server's answer to the greeting.
  welcome(server) {
    this.largestUpload = server.largest
    dispatchEvent(new Event("herbivory-welcomed"))
    if (!server.hosted) return
    if (!this.address) {
      this.address = new Address(this.post)
      // The whole window is ours, so the keys also work while nothing has the focus.
      addEventListener("keydown", (event) => {
        if (event.target == document.body) this.enlargeByKey(event)
      })
    }
    reportOwnClasses(this.post)
  }

  // Takes the link of a new scene, and changes what the browser itself derives from it.
  showLink(query) {
    const before = this.link
    this.link = new URLSearchParams(query)
    const differs = (key) => before.get(key) != this.link.get(key)
    const isLecturersStep = isFollowing(before) && isFollowing(this.link)
    this.address?.follow(query, !isLecturersStep)
    if (differs("theme") || differs("view")) this.applyTheme()
    if (["tab", "lesson", "focus"].some(differs)) {
      // On a phone, the link that led here may be far below what it opens.
      for (const scrolled of [this.scroller, ...within(this.root, ".stage")]) scrolled.scrollTo(0, 0)
    }
    this.controlNames.updateSoon()
  }

  applyTheme() {
    const view = this.link.get("view")
    this.root.dataset.theme = this.link.get("theme")
    this.root.dataset.view = view
    const style = getComputedStyle(this.root)
    this.figures.applyTheme({colour: (name) => style.getPropertyValue(name).trim(), large: view == "presenting"})
  }

  // Asks the server to follow a link inside the page.
  go(query) {
    this.address?.gesture()
    this.post("go", query)
  }

  // A link that begins with ? edits the scene, and one that begins with # is an action. The browser takes the rest.
  followLink(event) {
    const target = event.composedPath().map((node) => node.getAttribute?.("href")).find(Boolean)
    if (target?.startsWith("?")) {
      const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey
      if (this.address && opensElsewhere) return
      event.preventDefault()
      this.go(target)
    } else if (target?.startsWith("#")) {
      event.preventDefault()
      const [kind, ...details] = target.slice(1).split(":")
      if (kind == "take-back") actAsLecturer(details[0], "take-back")
      else if (kind == "end-class") actAsLecturer(details[0], "end")
      else this.post(kind, ...details)
    }
  }

  prepareToCopy(event) {
    if (event.composedPath().some((node) => node.classList?.contains("copies"))) this.copier.reserve()
  }

  // A plot's key enlarges it. The same key again, or Escape, brings back the other plots.
  enlargeByKey(event) {
    const plot = PLOT_KEYS[event.key]
    const isTyping = event.composedPath()[0].matches("input, textarea, select")
    const hasModifier = event.ctrlKey || event.metaKey || event.altKey
    if (!plot || isTyping || hasModifier || this.dialog.el.open) return
    const enlarged = this.link.get("focus")
    if (plot == "none" && enlarged == null) return
    this.go(`focus=${plot == enlarged ? "none" : plot}`)
  }

  // Bokeh's password box does not report Enter.
  submitPassword(event) {
    const [input] = event.composedPath()
    if (event.key == "Enter" && input.type == "password") this.post("offer", input.value)
  }

  // A file that is too large would close the websocket, and an empty one would go unnoticed. Of these, only the name
  // and the size are sent.
  holdBackUnsendableFile(event) {
    const [input, ...holders] = event.composedPath()
    const file = input.files?.[0]
    if (!file) return
    if (file.size > 0 && file.size <= this.largestUpload) return
    input.value = ""
    const classes = holders.flatMap((node) => [...node.classList ?? []])
    const chooser = classes.find((name) => name.startsWith("file-"))
    this.post(chooser, file.name, file.size)
  }
}

// Bokeh delivers a dictionary as an object or as a Map.
function asObject(dictionary) {
  return dictionary instanceof Map ? Object.fromEntries(dictionary) : dictionary
}

function download(name, bytes) {
  const link = element("a", {href: URL.createObjectURL(new Blob([bytes])), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_LIFE)
}
