# Your own file. It also takes the reading options of accessmfs-select, as in dataset.encoding=.
# dataset.groups=COLUMN keeps a group's rows on one side of each split; dataset.time=COLUMN tests
# on the latest rows; dataset.test=FILE with split=given tests on that file.
kind: file
path: null
labels: null   # a count (-6 is the last six), a list of names, a glob or a MULAN XML file
name: null     # in results; null is the file's name
