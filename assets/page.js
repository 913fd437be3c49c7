// Keeps the address bar and the page's colours in step with the scene.
window.herbivory = {
  timer: null,
  begin(carrier) {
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
    document.documentElement.dataset.theme = new URLSearchParams(query).get("theme")
    // Browsers limit how often the address may change.
    clearTimeout(this.timer)
    this.timer = setTimeout(() => history.replaceState(null, "", "?" + query), 150)
  },
}
