// Keeps the address bar, the tabs and the page's colours in step with the scene.
window.herbivory = {
  timer: null,
  begin(carrier, inbox) {
    // A link inside the page edits the scene. The count makes a second click on the same link a change too.
    let count = 0
    this.send = (query) => { inbox.tags = [query, count++] }
    document.addEventListener("click", (event) => {
      const query = event.composedPath().map((node) => node.getAttribute?.("href")).find(Boolean)
      if (query?.startsWith("?") && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
        event.preventDefault()
        this.send(query)
      }
    })
    this.follow(carrier.tags[0])
    // On a touch screen a drag should scroll the page, until the visitor picks a tool.
    if (matchMedia("(pointer: coarse)").matches) {
      for (const model of carrier.document.all_models) {
        if (model.type == "BoxZoomTool" || model.type == "WheelZoomTool") model.active = false
      }
    }
    document.documentElement.dataset.ready = ""
  },
  follow(query) {
    const scene = new URLSearchParams(query), root = document.documentElement
    if (root.dataset.theme != scene.get("theme")) root.dataset.theme = scene.get("theme")
    if (root.dataset.tab != scene.get("tab")) root.dataset.tab = scene.get("tab")
    for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = String(tab.search == `?tab=${root.dataset.tab}`)
    // Browsers limit how often the address may change.
    clearTimeout(this.timer)
    this.timer = setTimeout(() => history.replaceState(null, "", "?" + query), 150)
  },
}
