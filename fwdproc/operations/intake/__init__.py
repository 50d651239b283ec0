"""Taking in a file that someone drops on the page.

In order: `uploads` keeps it aside, `kin` finds the sources that it resembles, `placing` settles
where it goes and how it is read, `preview` rehearses that, and `loading` carries it out.
"""
