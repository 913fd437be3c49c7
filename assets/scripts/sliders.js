// While the visitor moves a slider, its position travels as a message of ours. Panel's own route waits 50 ms, and
// sends every position however far the server has fallen behind.

// Milliseconds, after which a message is taken to be lost.
const LONGEST_WAIT = 2000

export class SliderRoute {
  constructor(root, post) {
    this.post = post
    // The slider that the visitor holds, the position that has yet to be sent, and the timer of the message in flight.
    this.held = null
    this.newest = null
    this.waiting = null
    for (const kind of ["pointerdown", "keydown"]) root.addEventListener(kind, (event) => this.hold(event), true)
    for (const kind of ["pointerup", "pointercancel", "keyup"]) addEventListener(kind, () => this.releaseSoon(), true)
    addEventListener("blur", (event) => {
      if (event.target == globalThis) this.releaseSoon()
    }, true)
  }

  // Takes over from Panel for the slider that an event is on, if it is on one.
  hold(event) {
    const host = event.composedPath().find((node) => node.classList?.contains("slider"))
    const model = host && Bokeh.index.query_one((view) => view.el == host)?.model
    clearTimeout(this.releasing)
    if (model == this.held?.model) return
    this.release()
    if (!model) return
    const name = model.css_classes.find((each) => each.startsWith("slider-")).slice("slider-".length)
    this.held = {model, moved: () => this.move(name, model.value)}
    model.setv({syncable: false}, {sync: false})
    model.properties.value.change.connect(this.held.moved)
  }

  // Lets go after the slider's own handlers, which may still move it.
  releaseSoon() {
    if (!this.held) return
    clearTimeout(this.releasing)
    this.releasing = setTimeout(() => this.release())
  }

  release() {
    if (!this.held) return
    const {model, moved} = this.held
    this.held = null
    model.properties.value.change.disconnect(moved)
    model.setv({syncable: true}, {sync: false})
    // Without waiting, or it could overtake the visitor's next action.
    this.send()
  }

  // One message is in flight at a time, so a busy server lowers the frame rate and builds no queue.
  move(name, position) {
    this.newest = [name, position]
    if (!this.waiting) this.send()
  }

  answered() {
    clearTimeout(this.waiting)
    this.waiting = null
    this.send()
  }

  send() {
    if (!this.newest) return
    this.post("slide", ...this.newest)
    this.newest = null
    clearTimeout(this.waiting)
    this.waiting = setTimeout(() => this.answered(), LONGEST_WAIT)
  }
}
