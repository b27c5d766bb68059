project(
  'invcov', 'c', 'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

py = import('python').find_installation(pure: false)
package = py.get_install_dir() / 'invcov'

# Every folder of the checkout lands inside the one package.
install_subdir('api', install_dir: package, strip_directory: true,
               exclude_directories: ['__pycache__'])
foreach folder : ['solvers', 'generators', 'experiments', 'figures']
  install_subdir(folder, install_dir: package,
                 exclude_directories: ['__pycache__', 'kernels'], exclude_files: ['chebyshev.pyx'])
endforeach

# Cython's memoryview code takes longer to compile than most kernels, so they share one copy.
runtime = custom_target(
  output: '_cython_runtime.c',
  command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
add_project_arguments(
  '--shared=invcov._cython_runtime', '-Xbinding=False', '-Xauto_pickle=False',
  language: 'cython',
)
py.extension_module('_cython_runtime', runtime, install: true, subdir: 'invcov')

subdir('solvers/kernels')
py.extension_module(
  'chebyshev', 'generators/chebyshev.pyx',
  c_args: c_args, cython_args: directives, install: true, subdir: 'invcov/generators',
)
