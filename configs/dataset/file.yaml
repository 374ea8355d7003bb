# Your own file. It also takes the reading options of accessmfs-select, as in dataset.encoding=.
kind: file
path: null
labels: null   # a count (-6 is the last six), a list of names, a glob or a MULAN XML file
name: null     # in results; null is the file's name
