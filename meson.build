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
                 exclude_directories: ['__pycache__', 'kernels'])
endforeach

subdir('solvers/kernels')
