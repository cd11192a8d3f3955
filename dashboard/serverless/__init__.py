"""The page that needs no server: it includes Python, and runs the session in the browser.

When a page is written, `runtime` finds Pyodide, `packing` packs it with our code, and `export`
writes the page with a first picture. In the reader's browser, `worker.js` starts Python,
`worker` runs the session there, and `pool` sends long jobs to web workers (`kernel.js`).

The browser imports this file, and has no Bokeh: so this file imports nothing.
"""
