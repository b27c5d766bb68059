cc = meson.get_compiler('c')
openmp = dependency('openmp', language: 'c', required: get_option('openmp'))

# Sums may be reordered so that they vectorise. Unlike -ffast-math, this keeps inf and NaN
# and leaves the process's floating-point mode alone.
c_args = cc.get_supported_arguments(
  '-fno-math-errno', '-fno-trapping-math', '-fno-signed-zeros', '-fassociative-math',
  '-ffp-contract=fast', '-fopenmp-simd',
)
c_args += '-DINVCOV_VECTOR_BITS=' + get_option('vector_bits')
if openmp.found() and cc.has_function('omp_pause_resource_all', dependencies: openmp)
  c_args += '-DINVCOV_CAN_PAUSE'
endif

directives = [
  '-3', '-Xboundscheck=False', '-Xwraparound=False', '-Xcdivision=True',
  '-Xinitializedcheck=False', '-I' + meson.project_source_root(),
]

kernels = {
  'common': ['openmp', 'tally'],
  'linalg': [
    'conjugate_gradients', 'dense', 'elimination', 'filled_pattern', 'lanczos', 'packed_cholesky',
    'sparse', 'supernodal_cholesky', 'supernodes',
  ],
  'certificate': ['dual_box', 'residual'],
  'screening': ['large_entries', 'screened_matrix', 'tour'],
  'ascent': ['block_ascent', 'plain_ascent', 'small_ascent'],
  'descent': ['greedy_pairs', 'newton_columns', 'newton_pairs', 'newton_sparse'],
  'first_order': ['elementwise'],
  'large_scale': [
    'dual_residual', 'group_ascent', 'incomplete_cholesky', 'missed_pairs', 'short_ascent',
    'stored_dual',
  ],
  'covariance': ['column_updates', 'proximal'],
  'joint': ['column_ascent', 'pairs'],
  'statistics': ['kendall_tau', 'neighbour_regressions'],
}
py.install_sources('__init__.py', 'arrays.py', 'values.py', 'inputs.pyi',
                   subdir: 'invcov/solvers/kernels')
foreach folder, names : kernels
  installed = 'invcov/solvers/kernels' / folder
  py.install_sources(folder / '__init__.py', subdir: installed)
  foreach name : names
    py.extension_module(
      name, folder / name + '.pyx',
      c_args: c_args, cython_args: directives, dependencies: openmp,
      install: true, subdir: installed,
    )
    py.install_sources(folder / name + '.pyi', subdir: installed)
  endforeach
endforeach
