// Keeps the address bar and the page's colours in step with the scene.
window.herbivory = {
  timer: null,
  follow(query) {
    document.documentElement.dataset.theme = new URLSearchParams(query).get("theme")
    // Browsers limit how often the address may change.
    clearTimeout(this.timer)
    this.timer = setTimeout(() => history.replaceState(null, "", "?" + query), 150)
  },
}
