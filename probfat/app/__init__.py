"""The lab's face of probfat: pages in a browser, on the Python interface, with no statistics of their own."""
