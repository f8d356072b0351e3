//! Records what must come before a command for the facts of its command buffer to be as a witness has them.

use tephrite_registry::rules::eval::Value;

use crate::encode::{Holder, words};
use crate::stage::Stage;
use crate::witness::{BLANK, Id, id, number};

const CONTINUES_RENDER_PASS: u64 = 2;
/// What stands for a pipeline that the witness does not name.
const SOME_PIPELINE: Id = BLANK - 1;

impl Stage<'_> {
    pub fn begin(&mut self, commands: u64, usage: u64) {
        let earlier = self.witness.earlier.get("vkBeginCommandBuffer");
        let named = earlier.and_then(|&call| self.witness.member(call, "pBeginInfo")).and_then(id).unwrap_or(BLANK);
        let info =
            self.structure(Holder { given: &[("flags", usage)], ..Holder::new("VkCommandBufferBeginInfo", named) });
        self.invoke("vkBeginCommandBuffer", &[commands, info]);
    }

    /// Records a command, with the parameters that the witness has for its latest call.
    fn record(&mut self, name: &str, given: &[(&str, u64)]) {
        let name = self.registry.canonical(name);
        self.call(Holder { given, ..Holder::new(name, self.witness.earlier.get(name).copied().unwrap_or(BLANK)) });
    }

    pub fn prepare_recording(&mut self, command: &str) {
        let witness = self.witness;
        let commands = self.own("VkCommandBuffer").unwrap_or(0);
        let inherits = if witness.holds("inheritsRenderPass") == Some(true) { CONTINUES_RENDER_PASS } else { 0 };
        if command != "vkBeginCommandBuffer" {
            self.begin(commands, witness.fact("usage").and_then(number).unwrap_or(0) as u64 | inherits);
        }
        if inherits == 0 {
            self.enter_render_pass(command);
        }
        self.bind(command);
        let scopes = [
            ("transformFeedbackActive", "vkCmdBeginTransformFeedbackEXT"),
            ("conditionalRenderingActive", "vkCmdBeginConditionalRenderingEXT"),
            ("perTileExecution", "vkCmdBeginPerTileExecutionQCOM"),
            ("customResolveBegun", "vkCmdBeginCustomResolveEXT"),
            ("hasIndexBuffer", "vkCmdBindIndexBuffer"),
        ];
        scopes.iter().filter(|it| witness.holds(it.0) == Some(true)).for_each(|it| self.record(it.1, &[]));
        for fact in witness.facts.iter().filter(|fact| fact.name.starts_with("activeQueries")) {
            if number(&fact.value).is_some_and(|count| count > 0) {
                let kind = fact.operands.get(1).and_then(number).unwrap_or(0) as u64;
                let pool =
                    self.object_with("VkQueryPool", SOME_PIPELINE, None, &[("queryType", kind), ("queryCount", 1)]);
                self.record("vkCmdBeginQuery", &[("queryPool", pool)]);
            }
        }
        for fact in witness.facts("isSet").filter(|fact| fact.value == Value::Bool(true)) {
            number(&fact.operands[1]).and_then(|state| self.setter(state)).inspect(|name| self.record(name, &[]));
        }
        let is_done = |name: &str| matches!(name, "vkBeginCommandBuffer" | "vkCmdBeginRendering");
        witness.earlier.keys().filter(|name| !is_done(name)).for_each(|name| self.record(name, &[]));
    }

    /// The command that sets a dynamic state, found by its name.
    fn setter(&self, state: i128) -> Option<String> {
        let values = &self.registry.enumeration("VkDynamicState")?.values;
        let name = &values.iter().find(|it| i128::from(it.value) == state)?.name["VK_DYNAMIC_STATE_".len()..];
        let wanted = format!("vkCmdSet{}", name.replace('_', ""));
        self.registry.commands.keys().find(|command| command.eq_ignore_ascii_case(&wanted)).cloned()
    }

    fn enter_render_pass(&mut self, command: &str) {
        let witness = self.witness;
        let pass = witness.fact("renderPass").and_then(id);
        let framebuffer = witness.fact("framebuffer").and_then(id);
        let is_dynamic =
            witness.holds("inRendering").unwrap_or_else(|| pass.or(framebuffer).is_none() && self.random.bool());
        let is_implied = witness.holds("inRendering") == Some(true) || pass.or(framebuffer).is_some();
        if !witness
            .holds("inRenderPass")
            .unwrap_or(is_implied || command.contains("Draw") || command.contains("Attachment"))
        {
            return;
        }
        if is_dynamic {
            return self.record("vkCmdBeginRendering", &[]);
        }
        let pass = self.object("VkRenderPass", pass.unwrap_or(BLANK));
        let framebuffer =
            self.object_with("VkFramebuffer", framebuffer.unwrap_or(BLANK), None, &[("renderPass", pass)]);
        let info = self.with("VkRenderPassBeginInfo", &[("renderPass", pass), ("framebuffer", framebuffer)]);
        let contents = ("contents", witness.fact("subpassContents").and_then(number).unwrap_or(0) as u64);
        self.record("vkCmdBeginRenderPass", &[("pRenderPassBegin", info), contents]);
        let subpass = witness.fact("subpassIndex").and_then(number).unwrap_or(0);
        (0..subpass.min(8)).for_each(|_| self.record("vkCmdNextSubpass", &[contents]));
    }

    /// Binds pipelines and shader objects.
    fn bind(&mut self, command: &str) {
        let witness = self.witness;
        let stages = |name| witness.fact(name).and_then(number).unwrap_or(0) as u64;
        let dynamic = witness.facts("isDynamic").filter(|fact| fact.value == Value::Bool(true));
        let dynamic: Vec<_> = dynamic.filter_map(|fact| Some(number(&fact.operands[1])? as u32)).collect();
        let mut pipelines: Vec<_> = witness
            .facts("boundPipeline")
            .filter_map(|fact| Some((number(&fact.operands[1])?, id(&fact.value))))
            .collect();
        let is_implied = !dynamic.is_empty() || command.contains("Draw") && stages("shaderStages") == 0;
        if is_implied && pipelines.iter().all(|it| it.0 != 0) {
            pipelines.push((0, Some(SOME_PIPELINE)));
        }
        let given = stages("shaderStages") | stages("givenShaderStages");
        for stage in (0..8).map(|bit| 1 << bit).filter(|stage| given & stage != 0) {
            let shader = (stages("shaderStages") & stage != 0)
                .then(|| self.object_with("VkShaderEXT", SOME_PIPELINE - stage, None, &[("stage", stage)]));
            let given = [("pStages", words(&[stage])), ("pShaders", words(&[shader.unwrap_or(0)]))];
            self.record("vkCmdBindShadersEXT", &given);
        }
        for (point, object) in pipelines.into_iter().filter_map(|(point, object)| Some((point, object?))) {
            let states = [
                ("dynamicStateCount", dynamic.len() as u64),
                ("pDynamicStates", dynamic.clone().leak().as_ptr() as u64),
            ];
            let given = [("pDynamicState", self.with("VkPipelineDynamicStateCreateInfo", &states))];
            let form = ["VkGraphicsPipelineCreateInfo", "VkComputePipelineCreateInfo"].get(point as usize).copied();
            let pipeline = self.object_with("VkPipeline", object, form, if point == 0 { &given } else { &[] });
            self.record("vkCmdBindPipeline", &[("pipelineBindPoint", point as u64), ("pipeline", pipeline)]);
        }
    }
}
