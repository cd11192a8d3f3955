"""What runs in the browser: the page's HTML, styles and scripts, and its Bokeh figures."""
