"""`panel serve dashboard` runs this file once for each visitor."""

from dashboard.server.app import create_app

create_app().servable(title="spdecore", location=False)
