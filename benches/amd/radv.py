"""Mesa's Vulkan driver for AMD GPUs, as a compiler alone."""

import os
import sys
from enum import Enum
from typing import Any

import vulkan as vk

VULKAN_1_1 = vk.VK_MAKE_VERSION(1, 1, 0)
AMD = 0x1002


class Resource(Enum):
    TEXTURE = vk.VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
    UNIFORM_BLOCK = vk.VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER


class Compiler:
    def __init__(self, chip: str) -> None:
        # With a family named, the driver offers a device that has no hardware behind it.
        os.environ["RADV_FORCE_FAMILY"] = chip
        application = vk.VkApplicationInfo(apiVersion=VULKAN_1_1)
        instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=application), None)
        for adapter in vk.vkEnumeratePhysicalDevices(instance):
            properties = vk.vkGetPhysicalDeviceProperties(adapter)
            if properties.vendorID == AMD and properties.deviceName.startswith("Null hardware"):
                break
        else:
            sys.exit(f"error: Mesa's RADV offers no {chip} without hardware; Debian has it in mesa-vulkan-drivers")
        feature = vk.VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR(pipelineExecutableInfo=True)
        description = vk.VkDeviceCreateInfo(
            pNext=feature,
            pQueueCreateInfos=[vk.VkDeviceQueueCreateInfo(pQueuePriorities=[1.0])],
            ppEnabledExtensionNames=["VK_KHR_pipeline_executable_properties"],
        )
        self.device = vk.vkCreateDevice(adapter, description, None)

    def fragment_statistics(self, vertex: bytes, fragment: bytes, resources: list[Resource]) -> dict[str, int]:
        """The shaders are SPIR-V. `resources` are the fragment shader's, from binding 0 on."""
        pipeline = self._pipeline(vertex, fragment, resources)
        executables = self._ask(
            "Properties", "VkPipelineExecutablePropertiesKHR", vk.VkPipelineInfoKHR(pipeline=pipeline)
        )
        index = [executable.stages for executable in executables].index(vk.VK_SHADER_STAGE_FRAGMENT_BIT)
        which = vk.VkPipelineExecutableInfoKHR(pipeline=pipeline, executableIndex=index)
        statistics = self._ask("Statistics", "VkPipelineExecutableStatisticKHR", which)
        return {vk.ffi.string(statistic.name).decode(): statistic.value.u64 for statistic in statistics}

    def _ask(self, what: str, item_type: str, subject: Any) -> Any:
        """Calls vkGetPipelineExecutable…KHR, once for the count and once for the items."""
        name = f"vkGetPipelineExecutable{what}KHR"
        function = vk.ffi.cast(f"PFN_{name}", vk.lib.vkGetDeviceProcAddr(self.device, name.encode()))
        count = vk.ffi.new("uint32_t*")
        function(self.device, vk.ffi.addressof(subject), count, vk.ffi.NULL)
        items = vk.ffi.new(f"{item_type}[]", [getattr(vk, item_type)() for _ in range(count[0])])
        function(self.device, vk.ffi.addressof(subject), count, items)
        return items

    def _pipeline(self, vertex: bytes, fragment: bytes, resources: list[Resource]) -> Any:
        stages = [
            self._stage(vk.VK_SHADER_STAGE_VERTEX_BIT, vertex),
            self._stage(vk.VK_SHADER_STAGE_FRAGMENT_BIT, fragment),
        ]
        all_channels = vk.VkPipelineColorBlendAttachmentState(colorWriteMask=0b1111)
        description = vk.VkGraphicsPipelineCreateInfo(
            flags=vk.VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR,
            pStages=stages,
            pVertexInputState=vk.VkPipelineVertexInputStateCreateInfo(),
            pInputAssemblyState=vk.VkPipelineInputAssemblyStateCreateInfo(
                topology=vk.VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST
            ),
            pViewportState=vk.VkPipelineViewportStateCreateInfo(viewportCount=1, scissorCount=1),
            pRasterizationState=vk.VkPipelineRasterizationStateCreateInfo(lineWidth=1.0),
            pMultisampleState=vk.VkPipelineMultisampleStateCreateInfo(rasterizationSamples=1),
            pColorBlendState=vk.VkPipelineColorBlendStateCreateInfo(pAttachments=[all_channels]),
            pDynamicState=vk.VkPipelineDynamicStateCreateInfo(
                pDynamicStates=[vk.VK_DYNAMIC_STATE_VIEWPORT, vk.VK_DYNAMIC_STATE_SCISSOR]
            ),
            layout=self._layout(resources),
            renderPass=self._render_pass(),
        )
        return vk.vkCreateGraphicsPipelines(self.device, None, 1, [description], None)[0]

    def _stage(self, stage: int, spirv: bytes) -> Any:
        module = vk.vkCreateShaderModule(
            self.device, vk.VkShaderModuleCreateInfo(codeSize=len(spirv), pCode=spirv), None
        )
        return vk.VkPipelineShaderStageCreateInfo(stage=stage, module=module, pName="main")

    def _layout(self, resources: list[Resource]) -> Any:
        bindings = [
            vk.VkDescriptorSetLayoutBinding(
                binding=binding,
                descriptorType=resource.value,
                descriptorCount=1,
                stageFlags=vk.VK_SHADER_STAGE_FRAGMENT_BIT,
            )
            for binding, resource in enumerate(resources)
        ]
        group = vk.vkCreateDescriptorSetLayout(
            self.device, vk.VkDescriptorSetLayoutCreateInfo(pBindings=bindings), None
        )
        return vk.vkCreatePipelineLayout(self.device, vk.VkPipelineLayoutCreateInfo(pSetLayouts=[group]), None)

    def _render_pass(self) -> Any:
        """Without a target, the compiler would drop the whole shader."""
        layout = vk.VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL
        target = vk.VkAttachmentDescription(format=vk.VK_FORMAT_R16G16B16A16_SFLOAT, samples=1, finalLayout=layout)
        subpass = vk.VkSubpassDescription(pColorAttachments=[vk.VkAttachmentReference(attachment=0, layout=layout)])
        return vk.vkCreateRenderPass(
            self.device, vk.VkRenderPassCreateInfo(pAttachments=[target], pSubpasses=[subpass]), None
        )
