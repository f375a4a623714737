"""An AOIS as a self-contained web page. Importing this loads Matplotlib."""

from polyop.views._report._page import summary_html as summary_html
