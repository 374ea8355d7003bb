_target_: troublesome.Troublesome
title: "=<script>document.title='run'</script> $x_1$ 5%"
grid:
  setting: [0, 1, 2, 3, 4, 5]
