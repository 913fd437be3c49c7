// The browser's end of app/page/transport.py.
import {Address, leadsTo} from "./address.js"
import {Copier} from "./copying.js"
import {element, Figures} from "./figures.js"
import {actAsLecturer, becomeLecturer, lecturerSecret, ownClasses, studentId, watchForClosing} from "./identity.js"
import {OutdatedCards, Refusal} from "./marks.js"
import {SliderRoute} from "./sliders.js"
import {tooltip} from "./tips.js"

const PLOT_KEYS = {1: "map", 2: "phase", 3: "diagram", 4: "series", Escape: "none"}
// JupyterLab looks for its kernel this often, in milliseconds, and gives up after a few tries. The limit is far beyond them.
const PING_INTERVAL = 500, MAX_PINGS = 120
// Milliseconds, by which a widget has followed a change of its model.
const REDRAWN_AFTER = 50

export function render({model, view}) {
  const post = (...message) => model.send_msg(message)
  let posted = 0
  const postQuickly = (...message) => {
    const inbox = address && view.model.document.get_model_by_name("inbox")
    if (inbox) inbox.tags = [++posted, ...message]
    else post(...message)
  }
  const [title, said] = [element("h2"), element("p", {role: "status"})]
  const head = element("form", {method: "dialog"}, title, element("button", {}, "Close"))
  const dialog = element("dialog", {}, head, model.get_child("dialog"), said)
  const scroller = element("div", {className: "scroller"}, model.get_child("content"))
  const root = element("div", {className: "screen", tabIndex: -1}, scroller, dialog)
  const find = (selector) => within(root, selector)
  const outdated = new OutdatedCards(find), refusal = new Refusal(root, find)
  root.append(tooltip(root), refusal.el)
  const copier = new Copier(dialog, said)
  const figures = new Figures(root, post), sliders = new SliderRoute(root, postQuickly)
  let address, largest, scene = new URLSearchParams(), naming, queue = Promise.resolve()

  const go = (query) => {
    address?.gesture()
    post("go", query)
  }
  const nameSoon = () => {
    clearTimeout(naming)
    naming = setTimeout(() => nameControls(root), 300)
  }
  const onKey = (event) => {
    const plot = PLOT_KEYS[event.key], typing = event.composedPath()[0].matches("input, textarea, select")
    if (!plot || typing || dialog.open || event.ctrlKey || event.metaKey || event.altKey) return
    if (plot != "none" || scene.has("focus")) go(`focus=${scene.get("focus") == plot ? "none" : plot}`)
  }
  // No message waits for this, since it asks the server over HTTP.
  const reportOwnClasses = () => {
    ownClasses().then((codes) => post("own-classes", ...codes))
  }
  let greeted = false
  const greet = () => {
    if (greeted) return
    greeted = true
    post("hello", location.origin + location.pathname, studentId(), lecturerSecret())
  }
  const ping = (remaining) => {
    if (greeted || !remaining) return
    post("ping")
    setTimeout(() => ping(remaining - 1), PING_INTERVAL)
  }
  const receivers = {
    pong() {
      greet()
      dispatchEvent(new Event("herbivory-answered"))
    },
    welcome(server) {
      largest = server.largest
      dispatchEvent(new Event("herbivory-welcomed"))
      if (server.hosted && !address) addEventListener("keydown", (event) => event.target == document.body && onKey(event))
      if (server.hosted) address ??= new Address(post)
      if (server.hosted) reportOwnClasses()
    },
    navigated: (count) => address?.resume(count),
    link(query) {
      const before = scene, differs = (key) => before.get(key) != scene.get(key)
      scene = new URLSearchParams(query)
      address?.follow(query, !(follows(before) && follows(scene)))
      if (differs("theme") || differs("view")) {
        Object.assign(root.dataset, {theme: scene.get("theme"), view: scene.get("view")})
        const colours = getComputedStyle(root)
        figures.dress({colour: (name) => colours.getPropertyValue(name).trim(), large: scene.get("view") == "presenting"})
      }
      // On a phone, the link that led here may be far below what it opens.
      if (["tab", "lesson", "focus"].some(differs)) for (const each of [scroller, ...within(root, ".stage")]) each.scrollTo(0, 0)
      nameSoon()
    },
    embed: (items) => figures.embed(items),
    async plots(messages) {
      for (const message of messages) await figures.update(message)
    },
    receipt: (number) => post("receipt", number),
    // After the plots, so that a slow device is sent no more than it can draw.
    slid: () => sliders.answered(),
    emptied: () => post("emptied"),
    outdated: (reasons) => outdated.update(Object.fromEntries(reasons)),
    refusal: (words) => refusal.show(words),
    dialog(words) {
      title.textContent = words
      dialog.setAttribute("aria-label", words)
      said.textContent = ""
      words ? dialog.open || dialog.showModal() : dialog.close()
    },
    copy([text, what]) {
      // No plot waits for this, since a browser may first ask its user.
      copier.copy(text, what)
    },
    save([download, bytes]) {
      const link = element("a", {href: URL.createObjectURL(new Blob([bytes])), download})
      link.click()
      setTimeout(() => URL.revokeObjectURL(link.href), 60000)
    },
    lecturer: (tokens) => becomeLecturer(tokens instanceof Map ? Object.fromEntries(tokens) : tokens),
    recall: reportOwnClasses,
    async offer([codes, replica]) {
      for (const code of codes) if (await leadsTo(replica, code)) return post("begin", code)
      said.textContent = "The server cannot be reached just now. Try again."
    },
    async locate([code, replica]) {
      if (!code || await leadsTo(replica, code)) {
        post("join", code, lecturerSecret())
        return
      }
      const link = new URLSearchParams(scene)
      link.set("class-code", code)
      link.delete("class-view")
      location.assign(`?${link}`)
    },
  }
  model.on("msg:custom", (message) => {
    const parts = message instanceof Map ? Object.fromEntries(message) : message
    for (const [kind, receive] of Object.entries(receivers)) {
      // In order, though some must wait for a plot or for an image to be unpacked.
      if (kind in parts) queue = queue.then(() => receive(parts[kind])).catch(console.error)
    }
  })

  // Sliders can appear while the link stays, as under More settings.
  view.model.document?.on_change(({attr}) => attr == "children" && nameSoon())

  // Bokeh draws a button afresh when its words change, as Fit's do to Cancel, and the keyboard's focus would be lost.
  view.model.document?.on_change(({attr, model: changed}) => {
    const holder = attr == "label" && focusedElement().getRootNode()
    if (!holder?.host || Bokeh.index.find_one(changed)?.el != holder.host) return
    setTimeout(() => document.activeElement == document.body && holder.querySelector("button")?.focus(), REDRAWN_AFTER)
  })

  root.addEventListener("click", (event) => {
    const target = event.composedPath().map((node) => node.getAttribute?.("href")).find(Boolean)
    if (!/^[?#]/.test(target) || (address && target[0] == "?" && (event.ctrlKey || event.metaKey || event.shiftKey))) return
    event.preventDefault()
    const [kind, ...details] = target.slice(1).split(":")
    if (target[0] == "?") go(target)
    else if (kind == "take-back") actAsLecturer(details[0], "take-back")
    else if (kind == "end-class") actAsLecturer(details[0], "end")
    else post(kind, ...details)
  })
  root.addEventListener("click", (event) => {
    if (event.composedPath().some((node) => node.classList?.contains("copies"))) copier.reserve()
  })
  root.addEventListener("keydown", onKey)
  // Bokeh's password box does not report Enter.
  dialog.addEventListener("keydown", (event) => {
    const [input] = event.composedPath()
    if (event.key == "Enter" && input.type == "password") post("offer", input.value)
  })
  root.addEventListener("herbivory-go", (event) => go(event.detail))
  // A file that is too large would close the websocket, so only its name and size are sent.
  root.addEventListener("input", (event) => {
    const [input, ...holders] = event.composedPath(), file = input.files?.[0]
    if (!file || (file.size && file.size <= largest)) return
    input.value = ""
    post(holders.flatMap((node) => [...node.classList ?? []]).find((name) => name.startsWith("file-")), file.name, file.size)
  }, true)

  addEventListener("herbivory-woken", () => post("ping"))
  watchForClosing()
  // A reloaded notebook can show this before it has reached its kernel, and drops the messages until then.
  if (globalThis.PyViz?.kernels) ping(MAX_PINGS)
  else greet()
  return root
}

function focusedElement() {
  let focused = document.activeElement
  while (focused.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  return focused
}

function follows(link) {
  return link.has("class-code") && !link.has("class-view") && !lecturerSecret().startsWith(link.get("class-code"))
}

function* within(root, selector) {
  for (const node of root.querySelectorAll("*")) {
    if (node.matches(selector)) yield node
    if (node.shadowRoot && node.className != "canvas") yield* within(node.shadowRoot, selector)
  }
}

// Bokeh gives a slider's handle no name, and does not say which tab is open.
function nameControls(root) {
  for (const slider of within(root, ".slider")) {
    slider.shadowRoot.querySelector("[role=slider]")?.setAttribute("aria-label", slider.shadowRoot.querySelector(".bk-slider-title").textContent)
  }
  for (const tabs of within(root, ".tabs")) {
    for (const tab of tabs.shadowRoot.querySelectorAll("button")) tab.setAttribute("aria-current", tab.matches(".bk-active"))
  }
}
