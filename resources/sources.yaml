# Every outside file. It comes from `url`/name and is kept at `folder`/name, in the cache and in a mirror alike.
# Each name is followed by the file's sha256.

bergeron1995:
  credit: Montreal atmospheres (Bergeron et al. 1995, tables of 2011), as shipped with BASE-9
  terms: No licence stated. Downloaded and credited, never shipped.
  folder: whitedwarfs/bergeron
  url: https://raw.githubusercontent.com/BayesianStellarEvolution/base-models/183808f39f2ca7714562a97a7b577e18bc6bb62c/bergeron
  files:
    Table_Mass_0.2: d5a2f70d03ea2eaeafb0d11b65173e68fed93baccebf699ce287e6a6714a2b89
    Table_Mass_0.3: 61104477ef66e77ae9e43aa6b9c913b61908bb592b923d6c3ffa5ef729802fc7
    Table_Mass_0.4: cec4e56fb0b51c16e82f0adc4ea3234f1df5ee69906cd52d00468bb78697efef
    Table_Mass_0.5: 8e98549100c3b208495779bcb71890b3036d936c265d4ce57d161b154c114e6c
    Table_Mass_0.6: 8481fafa37f525df655ec4a4586ee6ee14057bcbe1c8b65e99289aabb6e8e7b4
    Table_Mass_0.7: bf9b1d96f7461e753e7e4952450da434a70bee2e08845ad74dbeea583af0d5f4
    Table_Mass_0.8: f43b8841b02959c5d1cc8cf13d56ed29159b56150d70e51e878e24e9b91b0770
    Table_Mass_0.9: e3c32ff5ac9ba89da5065a3b9b6cffa034aeff5b174de0e3ead4df16539d7d73
    Table_Mass_1.0: 6badb3a46f444a34323708c07f46eb5c2865e6adbc187dbeeb6df5bf81f3310d
    Table_Mass_1.2: b3523b1fccc7fc100d3a53137bb2aeb7d3f0d03282bdfc7031316a60229522e9

renedo2010:
  credit: Cooling tracks at Z = 0.01 (Renedo et al. 2010), as shipped with BASE-9
  terms: No licence stated. Downloaded and credited, never shipped.
  folder: whitedwarfs/renedo
  url: https://raw.githubusercontent.com/BayesianStellarEvolution/base-models/183808f39f2ca7714562a97a7b577e18bc6bb62c/renedo
  files:
    wd0524_z001.trk: 98cd4222bb935a2776091012a41acbb5225d9cd0d72b4ead7a85f1abedb87bd7
    wd0570_z001.trk: b0c83a63ddf983900b38a3b936ccb98619cbae16721ac7f3e6a7ffabea7a5e06
    wd0593_z001.trk: 3bb263b696a39416b032500b3dfb3078c0710c0b42fb21fd2c33ec7588b2555c
    wd0609_z001.trk: aed1fc02e9ced4303938b5dbd56e7e1827c87d6781e9571953d137e7e40495cf
    wd0632_z001.trk: 38df3877cb25bfbc3a59c668578148993789f2ce88e3b86ac11f7f235cf9a72c
    wd0659_z001.trk: 1767cd453037c843b32a2116b9f1b54f824d7a77e24bebadbe69d847546caa07
    wd0705_z001.trk: 27ab343d71416a9b31afd476e819d66ab3993b17b241f37bd7c4c7c397a8a568
    wd0767_z001.trk: 94d8903c04f1ea5762801b1b52f454ce908ecc0159b28f7195e8a0d7abf7077c
    wd0837_z001.trk: 202f2421f7e44e0e8ea45bec543b042dc948f86b28b67f7a17dac8717c5e3efc
    wd0877_z001.trk: c41aa85a99101105d059d45798c9628df3ccd7136c10c721810a4fdaf13e0415
    wd0934_z001.trk: d0218c1381f2620ef2492ac89682aebb4fbf283da78984b789cc022f70fd4482

dotter2008:
  credit: Dartmouth isochrones (Dotter et al. 2008), as shipped with BASE-9
  terms: No licence stated. Downloaded and credited, never shipped.
  folder: whitedwarfs
  url: https://raw.githubusercontent.com/BayesianStellarEvolution/base/b1568d86c3a29f947b7e87326bfffa72ea14f3c3/models/mainSequence
  files:
    dsed_old.model.xz: f3582d24ff1be0904e227780d09d42c47e9f7f3d254a0e845bd5fefa8013a709

gaia100pc:
  credit: Gaia DR3 (ESA/Gaia/DPAC), SDSS DR9, Pan-STARRS1 and the Montreal White Dwarf Database (Dufour et al. 2017), from an archive query by GitHub user jseldon-2
  terms: Gaia data are CC BY-NC 3.0 IGO. Downloaded and credited, never shipped.
  folder: gaia100pc
  url: https://raw.githubusercontent.com/jseldon-2/Intro_to_Research_Final_Project/3965fbf7c5d1832dee72248324d840db90b8b99a
  files:
    gaia_query.csv: 3d44326d1e3784f12a8204820ed5f3a258529148e8c4abc70a3e98022e738a31
    matched_gaia.csv: 6c347b3f4fa899b002323490c0c9944dbed557ab6ddac074a780190419482eff
    matched_montreal: 14c5ffc6d96bb17dbf10261c49f688ae44a593d129034bbedd03019dbbe8247d

2ogc:
  credit: Posterior samples of ten black-hole mergers (Nitz et al. 2019, 2-OGC)
  terms: CC BY-SA 3.0
  folder: 2ogc
  url: https://raw.githubusercontent.com/gwastro/2-ogc/d4686b35c96ae7a61df289a1587449dfad4f92ba/posterior_samples
  files:
    H1L1V1-EXTRACT_POSTERIOR_150914_09H_50M_45UTC-0-1.hdf: ae6c567b88d02d4cec5c934dd4324b794036be6172a88dc22858067a4fdbc707
    H1L1V1-EXTRACT_POSTERIOR_151012_09H_54M_43UTC-5-1.hdf: b713461aec3b1808c8afb49b6334134582574aae2e9c6be9ae9c3c442366e00b
    H1L1V1-EXTRACT_POSTERIOR_151226_03H_38M_53UTC-4-1.hdf: 75d97c2620c4933af15c4615d65b4d4b7bdeb8e014a6736c81ff6311a93eb99b
    H1L1V1-EXTRACT_POSTERIOR_170104_10H_11M_58UTC-3-1.hdf: e23b171b52f444b45c81bafdad0f3db5b762cac6948639dde17b90ebe8dcef44
    H1L1V1-EXTRACT_POSTERIOR_170608_02H_01M_16UTC-8-1.hdf: 5492c988bda8de744a51b0b5d176a1bbd01b5f9c8c898bcd45513667caa34cc0
    H1L1V1-EXTRACT_POSTERIOR_170729_18H_56M_29UTC-7-1.hdf: 50531de927e96827e41573a4109adda135605e90c2067116a133d339f9a35efc
    H1L1V1-EXTRACT_POSTERIOR_170809_08H_28M_21UTC-6-1.hdf: 22c285b45f8d518ede6e2ab3b7b79a23d23a4afcd3928c34957112b92dd6f97d
    H1L1V1-EXTRACT_POSTERIOR_170814_10H_30M_43UTC-1-1.hdf: e7c1d92943d029e113841de6fc2267a5a2d1cdaa1c97c7d9fdb6b8347fe56d09
    H1L1V1-EXTRACT_POSTERIOR_170818_02H_25M_09UTC-10-1.hdf: 2da9268d4f92ac274acec1cecd0a3596fcca1a96592ff8b40bd8bcf8a1714f9d
    H1L1V1-EXTRACT_POSTERIOR_170823_13H_13M_58UTC-2-1.hdf: aaece4cdbf1580bf28e329fac19f8a8aeb46e0f77a0f451e0cc92fa2751b5757
