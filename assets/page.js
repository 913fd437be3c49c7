// The browser's end of app/bridge.py: the address bar, the tabs, the colours, and files in both directions.
window.herbivory = {
  timer: null,
  begin(link, inbox) {
    // A link inside the page edits the scene. The count makes a second click on the same link a change too.
    let count = 0
    this.post = (...message) => { inbox.tags = [...message, count++] }
    document.addEventListener("click", (event) => {
      const query = event.composedPath().map((node) => node.getAttribute?.("href")).find(Boolean)
      if (query?.startsWith("?") && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
        event.preventDefault()
        this.send(query)
      }
    })
    this.follow(link.tags[0])
    // On a touch screen a drag should scroll the page, until the visitor picks a tool.
    if (matchMedia("(pointer: coarse)").matches) {
      for (const model of link.document.all_models) {
        if (model.type == "BoxZoomTool" || model.type == "WheelZoomTool") model.active = false
      }
    }
    this.mend()
    setInterval(() => this.mend(), 700)
    document.documentElement.dataset.ready = ""
  },
  // Bokeh can miss that a plot has shrunk under a legend that grew, and gives a slider's handle no name.
  mend() {
    for (const view of Bokeh.index.all_views()) {
      const height = view.frame && view.el.offsetHeight
      if (height && Math.abs(view.layout.bbox.height - height) > 3) view.compute_layout()
      const handle = view.model.type == "Slider" && view.shadow_el.querySelector(".noUi-handle")
      if (handle && handle.ariaLabel != view.model.title) handle.ariaLabel = view.model.title
    }
  },
  send(query) {
    this.post("link", query)
  },
  upload(input, purpose, limit) {
    const [file] = input.files, reader = new FileReader()
    if (!file) return
    reader.onloadend = () => {
      this.post("upload", purpose, file.name, file.size, reader.result?.split(",")[1] ?? "")
      // Or the same file, once mended, could not be chosen again.
      input.value = ""
    }
    reader.readAsDataURL(file.size > limit ? new Blob() : file)
  },
  save(name, content) {
    const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0))
    if (!name) return this.python(new TextDecoder().decode(bytes))
    const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(new Blob([bytes])), download: name})
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  },
  follow(query) {
    const scene = new URLSearchParams(query), root = document.documentElement
    // On a phone, the link that led here may be far below what it opens.
    const before = new URLSearchParams(this.query ?? query)
    if (["tab", "lesson"].some((key) => before.get(key) != scene.get(key))) scrollTo(0, 0)
    this.query = query
    for (const key of ["theme", "tab", "view"]) if (root.dataset[key] != scene.get(key)) root.dataset[key] = scene.get(key)
    for (const tab of document.querySelectorAll("nav > a")) tab.ariaCurrent = String(tab.search == `?tab=${root.dataset.tab}`)
    // Browsers limit how often the address may change.
    clearTimeout(this.timer)
    this.timer = setTimeout(() => history.replaceState(null, "", "?" + query), 150)
  },
}
